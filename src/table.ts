/** Rows as aligned text. A column of figures is set flush right. */
export function formatTable(rows: readonly (readonly string[])[]): string[] {
  const columns = rows[0].map((_, at) => ({
    width: rows.reduce((widest, row) => Math.max(widest, row[at].length), 0),
    isFigures: rows.slice(1).every((row) => /^[-+\d.%]*$/.test(row[at])),
  }));
  return rows.map((row) =>
    row
      .map((text, at) => (columns[at].isFigures ? text.padStart(columns[at].width) : text.padEnd(columns[at].width)))
      .join('  ')
      .trimEnd(),
  );
}
