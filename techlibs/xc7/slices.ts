/** How LUTs and carry positions fill a slice, and the rules that they must keep. */
import { range, sumOf } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { Usage } from '../../src/fabric/packing.js';
import { countPairs } from '../../src/fabric/pairing.js';
import { type Cell, inputNets, netsAt, outputNets } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { Pin } from '../../src/netlist/net-index.js';
import { type CarryStyle, isCarry, isSplit } from './carry.js';
import { isSingleLut } from './luts.js';
import { blockRamsOf, storageSitesOf } from './memories.js';
import { absorbedLuts, endsSlice, isFlipFlop, isRegistered } from './wires.js';

interface Site {
  readonly carry: Cell;
  readonly index: number;
  /** The LUT that drives S, unless the site only passes a net through. */
  readonly lut?: Cell;
  /** A separate LUT for DI that fits the same site. */
  readonly lower?: Cell;
}

const netsOf = (...cells: (Cell | undefined)[]): Net[] => [
  ...new Set(cells.flatMap((cell) => (cell ? inputNets(cell) : []))),
];

/** How many positions of a carry cell, from `from` up to `to`, lead to an output that is read. */
export function livePositions(carry: Cell, isRead: (net: Net) => boolean, from = 0, to = carry.width('S')): number {
  return Math.max(
    ...['O', 'CO'].map(
      (port) =>
        netsAt(carry, port)
          .slice(from, to)
          .findLastIndex((net) => net > 1 && isRead(net)) + 1,
    ),
  );
}

function sitesOf(circuit: Circuit, outputs: ReadonlySet<Net>): Site[] {
  const isRead = (net: Net): boolean => outputs.has(net) || circuit.readers(net).length > 0;
  const taken = new Set<Cell>();
  return circuit.cells.filter(isCarry).flatMap((carry) => {
    const halves = isSplit(carry)
      ? [
          [0, 4],
          [4, 8],
        ]
      : [[0, carry.width('S')]];
    const indices = halves.flatMap(([from, to]) =>
      Array.from({ length: livePositions(carry, isRead, from, to) }, (_, at) => from + at),
    );
    return indices.map((index): Site => {
      const [select, operand] = ['S', 'DI'].map((port) => netsAt(carry, port)[index]);
      const [driver, other] = [select, operand].map((net) => circuit.driver(net));
      const lut =
        driver && (isSingleLut(driver.cell) || driver.port === 'O6') && !taken.has(driver.cell)
          ? driver.cell
          : undefined;
      if (lut) taken.add(lut);
      const isPrivate =
        other && isSingleLut(other.cell) && circuit.readers(operand).length === 1 && !outputs.has(operand);
      const fits =
        isPrivate &&
        lut?.type !== 'LUT6_2' &&
        new Set([...(lut ? inputNets(lut) : [select]), ...inputNets(other.cell)]).size <= 5;
      return { carry, index, lut, lower: fits ? other.cell : undefined };
    });
  });
}

/** nextpnr gives every position of a carry cell a site, in use or not. */
const nextpnrSites = (circuit: Circuit, outputs: ReadonlySet<Net>): Site[] =>
  circuit.cells
    .filter(isCarry)
    .flatMap((carry) =>
      range(carry.width('S')).map((index) => ({ carry, index, ...absorbedLuts(carry, index, circuit, outputs) })),
    );

/** Those of O, CO and O5 that leave a position. */
function exitsOf({ carry, index, lut }: Site, circuit: Circuit, outputs: ReadonlySet<Net>): Net[] {
  const staysInside = (pin: Pin): boolean =>
    pin.port === 'CI'
      ? index === carry.width('S') - 1 && pin.cell.bit('CI')! === carry.bit('CO', index)!
      : pin.cell === carry && pin.port === 'DI' && pin.index === index;
  return [netsAt(carry, 'O')[index], netsAt(carry, 'CO')[index], ...(lut ? netsAt(lut, 'O5') : [])].filter(
    (net) => net > 1 && (outputs.has(net) || circuit.readers(net).some((pin) => !staysInside(pin))),
  );
}

const FLIP_FLOPS_IN_SITE = 2;

export function usage(
  circuit: Circuit,
  outputs: ReadonlySet<Net>,
  { openFlow }: CarryStyle,
  sitesInSlice: number,
): Usage {
  const positions = (openFlow ? nextpnrSites : sitesOf)(circuit, outputs);
  const placed = new Set(positions.flatMap(({ lut, lower }) => [lut, lower]));
  const others = circuit.cells.filter((cell) => (isSingleLut(cell) || cell.type === 'LUT6_2') && !placed.has(cell));
  const feedsWideMux = (lut: Cell): boolean =>
    circuit.readers(outputNets(lut)[0]).some(({ cell }) => cell.type.startsWith('MUXF'));
  const small = others.filter((cell) => isSingleLut(cell) && !feedsWideMux(cell) && netsOf(cell).length <= 5);
  const pairs = countPairs(small.map(inputNets), 5);
  const crowded = positions.filter(
    (site) =>
      exitsOf(site, circuit, outputs).filter((net) => outputs.has(net) || !isRegistered(net, circuit)).length > 1,
  );
  // nextpnr splits a LUT6_2 in two, and spends a position where Vivado opens a latch.
  const extra = openFlow ? crowded.length + others.filter((cell) => !isSingleLut(cell)).length : 0;
  const sites = positions.length + others.length - pairs + extra + sumOf(circuit.cells, storageSitesOf);
  // A slice with a latch holds no flip-flop.
  const latched = openFlow ? 0 : new Set(crowded.map(({ carry }) => carry)).size;
  const flipFlops = circuit.cells.filter(isFlipFlop).length;
  const chainSlices = circuit.cells.filter(isCarry).length * (openFlow ? 4 / sitesInSlice : 1);
  return {
    sites,
    rams: sumOf(circuit.cells, blockRamsOf),
    slices: Math.ceil(
      Math.max(chainSlices, sites / sitesInSlice, latched + flipFlops / (FLIP_FLOPS_IN_SITE * sitesInSlice)),
    ),
  };
}

function nextpnrFaults({ carry, index, lut }: Site, circuit: Circuit, outputs: ReadonlySet<Net>): (string | false)[] {
  return [
    carry.type !== 'CARRY4' && `nextpnr builds no chain from a ${carry.type}`,
    absorbedLuts(carry, index, circuit, outputs).lut !== lut && 'nextpnr would evict its LUT',
  ];
}

export function violations(circuit: Circuit, outputs: ReadonlySet<Net>, { openFlow }: CarryStyle): string[] {
  return sitesOf(circuit, outputs).flatMap((site) => {
    const { carry, index, lut, lower } = site;
    const [sum, operand] = ['O', 'DI'].map((port) => netsAt(carry, port)[index]);
    const [o5] = lut ? netsAt(lut, 'O5') : [];
    const fedIn =
      index === 0
        ? [...netsAt(carry, 'CYINIT'), ...netsAt(carry, 'CI').filter((net) => !endsSlice(circuit.driver(net)))]
        : index === 4
          ? netsAt(carry, 'CI_TOP')
          : [];
    const o5IsSpare = o5 === undefined && new Set([...netsOf(lut), ...(operand > 1 ? [operand] : [])]).size <= 5;
    const exits = exitsOf(site, circuit, outputs).length;
    const faults = [
      fedIn.some((net) => net > 1 && net !== operand) &&
        operand !== o5 &&
        !lower &&
        !o5IsSpare &&
        'DI and the carry input both need the bypass pin',
      exits > (openFlow ? 1 : 2) && `${exits} of O, CO and O5 leave it`,
      ...(openFlow ? nextpnrFaults(site, circuit, outputs) : []),
    ];
    return faults.filter(Boolean).map((fault) => `the carry position of net ${sum}: ${fault}`);
  });
}
