import { range } from '../../collections.js';
import { efficiencyOf, strengthOf } from '../../compress/plan/greedy.js';
import { libraryOf, wholeCounter } from '../../compress/plan/library.js';
import { Kind } from '../../fabric/atom.js';
import type { Target } from '../../fabric/target.js';
import { formatTable } from '../../table.js';

export function counterTable(target: Target): string[] {
  const rows = libraryOf(target)
    .moves.slice(1)
    .map((move) => {
      const { name, cost, outputs, from, to, topOnly } = move.atom;
      const whole = wholeCounter(move);
      const delay = Math.max(0, ...outputs.flatMap(({ fromInputs, fromLink }) => [...fromInputs, fromLink ?? 0]));
      const given = range(1 + Math.max(0, ...outputs.map(({ column }) => column))).map(
        (column) => outputs.filter((output) => output.column === column).length,
      );
      const merits =
        whole.inputs && whole.cost
          ? [efficiencyOf(whole), strengthOf(whole)].map((merit) => merit.toFixed(2))
          : ['-', '-'];
      const notes = [
        topOnly && 'top column only',
        outputs.some(({ kind }) => kind >= Kind.gate2) && 'leaves an open gate',
      ].filter(Boolean);
      const links = from || to ? `${from?.name ?? 'start'} > ${to?.name ?? 'end'}` : 'floating';
      return [
        name,
        `${whole.inputs}:${given.reverse().join()}`,
        cost.toFixed(2),
        delay.toFixed(2),
        ...merits,
        [links, ...notes].join('; '),
      ];
    });
  return [
    `${target.description}: cost in ${target.packing.siteName}, modelled delay in ns, efficiency in bits removed per site, strength in inputs per output`,
    ...formatTable([['counter', 'bits', 'cost', 'delay', 'efficiency', 'strength', 'chain'], ...rows]),
  ];
}
