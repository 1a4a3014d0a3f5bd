/** The nets of a gate-level netlist that are the XOR of two or three others, however the gates spell that. */
import { countOnes, type Fn, type Net } from '../netlist/logic/fn.js';

/** A net's function of at most three others, as eight rows in a number. */
interface Cut {
  readonly nets: readonly Net[];
  readonly table: number;
}

const MOST = { nets: 3, cuts: 12 };
const ROWS = 1 << MOST.nets;

export interface Parity {
  readonly net: Net;
  readonly inputs: readonly Net[];
  readonly isInverted: boolean;
}

function joined({ table }: Fn, parts: readonly Cut[], nets: readonly Net[]): Cut {
  let result = 0;
  for (let row = 0; row < ROWS; row++) {
    let outer = 0;
    parts.forEach((part, at) => {
      const inner = part.nets.reduce((own, net, place) => own | (((row >> nets.indexOf(net)) & 1) << place), 0);
      outer |= ((part.table >> inner) & 1) << at;
    });
    result |= table[outer] << row;
  }
  return { nets, table: result };
}

const alone = (net: Net): Cut => ({ nets: [net], table: 0b10101010 });

function parityTable(inputs: number): number {
  let table = 0;
  for (let row = 0; row < ROWS; row++) table |= (countOnes(row % (1 << inputs)) & 1) << row;
  return table;
}

/** `gates` has each after those that it reads. */
export function paritiesIn(gates: ReadonlyMap<Net, Fn>): Parity[] {
  const cutsOf = new Map<Net, Cut[]>();
  const found: Parity[] = [];
  for (const [net, fn] of gates) {
    const cuts = new Map<string, Cut>();
    const choose = (parts: readonly Cut[], nets: readonly Net[]): void => {
      if (nets.length > MOST.nets || cuts.size >= MOST.cuts) return;
      const input = fn.nets[parts.length];
      if (input === undefined) return void (cuts.has(nets.join()) || cuts.set(nets.join(), joined(fn, parts, nets)));
      // An inverter is looked through, so that each set of nets has one name.
      const own = gates.get(input)?.nets.length === 1 ? [] : [alone(input)];
      for (const cut of [...own, ...(cutsOf.get(input) ?? [])])
        choose(
          [...parts, cut],
          [...new Set([...nets, ...cut.nets])].sort((a, b) => a - b),
        );
    };
    choose([], []);
    cutsOf.set(net, [...cuts.values()]);
    for (const { nets: inputs, table } of fn.nets.length > 1 ? cuts.values() : []) {
      const difference = table ^ parityTable(inputs.length);
      if (inputs.length > 1 && (difference === 0 || difference === 2 ** ROWS - 1))
        found.push({ net, inputs, isInverted: difference > 0 });
    }
  }
  return found;
}
