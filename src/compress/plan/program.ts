import { getOrCreate } from '../../collections.js';

interface Row {
  readonly terms: Map<string, number>;
  relation: string;
  bound: number;
}

/** A minimisation over non-negative variables. A row is `= 0` unless it is told otherwise. */
export class LinearProgram {
  private readonly costs = new Map<string, number>();
  private readonly rows = new Map<string, Row>();

  private row(name: string): Row {
    return getOrCreate(this.rows, name, () => ({ terms: new Map(), relation: '=', bound: 0 }));
  }

  /** Declares a whole-numbered variable. Any other variable is continuous and free of cost. */
  integer(name: string, cost: number): void {
    this.costs.set(name, cost);
  }

  add(row: string, variable: string, factor: number): void {
    const { terms } = this.row(row);
    terms.set(variable, (terms.get(variable) ?? 0) + factor);
  }

  require(row: string, relation: '=' | '<=', bound: number): void {
    Object.assign(this.row(row), { relation, bound });
  }

  /** In CPLEX LP format. */
  toString(): string {
    const sum = (terms: ReadonlyMap<string, number>): string =>
      [...terms]
        .map(([name, factor]) => `${factor < 0 ? '-' : '+'} ${Math.abs(factor).toFixed(4)} ${name}`)
        .join('\n  ');
    const rows = [...this.rows]
      .filter(([, row]) => row.terms.size)
      .map(([name, row]) => ` ${name}: ${sum(row.terms)} ${row.relation} ${row.bound}`);
    return [
      'Minimize',
      ` cost: ${sum(this.costs)}`,
      'Subject To',
      ...rows,
      'General',
      ...this.costs.keys(),
      'End',
    ].join('\n');
  }
}
