import { ProofError } from '../../errors.js';
import { type Identity, MOST_CUT_NETS } from '../../fabric/certificate.js';
import { type Fn, keyOfTable, type Net } from '../../netlist/logic/fn.js';

const MOST_GATES = 256;

/** The blocks that were tried in full, as their gates and weights without net numbers. A design repeats a few. */
const passed = new Set<string>();
const MOST_REMEMBERED = 10_000;

/** Checks an identity for every value of its cut, by evaluating the gates between the cut and its parts. */
export function checkIdentity({ cut, parts, width }: Identity, gate: (net: Net) => Fn | undefined): void {
  // A cut net that follows from the others is computed, not varied: it cannot take every value beside them.
  const follows = (net: Net): boolean => {
    const inputs = gate(net)?.nets;
    return inputs !== undefined && inputs.every((input) => input !== net && cut.includes(input));
  };
  const free = cut.filter((net) => !follows(net));
  if (free.length > MOST_CUT_NETS) throw new ProofError(`a block has ${free.length} inputs, too many to try them all`);

  const places = new Map<Net, number>(free.map((net, place) => [net, place]));
  const program: { inputs: number[]; table: readonly number[] }[] = [];
  const compile = ({ nets, table }: Fn, depth: number): number => {
    const inputs = nets.map((net) => {
      if (!places.has(net)) {
        const fn = gate(net);
        if (!fn || depth + program.length > MOST_GATES)
          throw new ProofError(`a block reads net ${net}, which is none of its inputs`);
        places.set(net, compile(fn, depth + 1));
      }
      return places.get(net)!;
    });
    if (inputs.length === 1 && table[1]) return inputs[0];
    return free.length + program.push({ inputs, table }) - 1;
  };
  const results = parts.map(({ fn }) => compile(fn, 0));
  const key = JSON.stringify([
    free.length,
    width,
    program.map(({ inputs, table }) => [inputs, keyOfTable(table)]),
    results,
    parts.map(({ weight }) => weight),
  ]);
  if (passed.has(key)) return;

  const values = new Uint8Array(free.length + program.length);
  const modulus = 2 ** Math.min(width, 48);
  for (let row = 0; row < 1 << free.length; row++) {
    for (let place = 0; place < free.length; place++) values[place] = (row >> place) & 1;
    for (let at = 0; at < program.length; at++) {
      const { inputs, table } = program[at];
      let index = 0;
      for (let pin = 0; pin < inputs.length; pin++) index |= values[inputs[pin]] << pin;
      values[free.length + at] = table[index];
    }
    let total = 0;
    for (let at = 0; at < parts.length; at++) total += parts[at].weight * values[results[at]];
    if (total !== 0 && (width > 48 || total % modulus !== 0)) {
      const inputs = free.map((net, place) => `${net}=${values[place]}`).join(' ');
      throw new ProofError(`a block miscounts by ${total} when its input nets are ${inputs}`);
    }
  }
  if (passed.size < MOST_REMEMBERED) passed.add(key);
}
