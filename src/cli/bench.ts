export async function reportPlacement(..._: unknown[]): Promise<void> {}
export async function bench(..._: unknown[]): Promise<void> {}
