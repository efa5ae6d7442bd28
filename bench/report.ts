/** Prints a Markdown table. */
export function printTable(title: string, header: string[], rows: (string | number)[][]): void {
  const cells = [header, header.map(() => "---"), ...rows.map((row) => row.map(format))];
  console.log(`\n## ${title}\n\n${cells.map((row) => `| ${row.join(" | ")} |`).join("\n")}`);
}

function format(cell: string | number): string {
  if (typeof cell === "string") return cell;
  const digits = Number.isInteger(cell) || cell >= 100 ? 0 : 1;
  return cell.toLocaleString("en", { maximumFractionDigits: digits }).replaceAll(",", " ");
}
