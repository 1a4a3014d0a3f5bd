export async function rewriteFiles(..._: unknown[]): Promise<void> {}
