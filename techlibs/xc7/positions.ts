/** The carry chains of Xilinx parts as positions, each with the LUT that feeds it. The head is CYINIT or CI. */
import { range, sumOf } from '../../src/collections.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import {
  carryLogicOf,
  type ChainPosition,
  type ChainReader,
  type FoundChain,
  generatorsOf,
  type PositionLogic,
} from '../../src/fabric/positions.js';
import { type Cell, netAt, withNets } from '../../src/netlist/cell.js';
import { asNet, mux, type Net, supportOf, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import type { NetSource } from '../../src/netlist/nets.js';
import {
  addPosition,
  type CarryStyle,
  type Cursor,
  isCarry,
  isSplit,
  type Position,
  withCarriesKept,
} from './carry.js';
import { DELAY, isSingleLut, SLICE } from './luts.js';
import { absorbedLuts, endsSlice } from './wires.js';

/** Of a site's two functions together. */
const SHARED_INPUTS = 5;

function lutsFor(position: PositionLogic, { openFlow }: CarryStyle): Position | undefined {
  const logic = carryLogicOf(position);
  if (!logic) return undefined;
  const [net] = generatorsOf(logic);
  const [select, operand] = [logic.propagate, net === undefined ? logic.generate : wire(net)];
  const hasOwnPin = net !== undefined && !openFlow && select.nets.length <= SHARED_INPUTS + 1;
  return hasOwnPin || supportOf([select, operand]).length <= SHARED_INPUTS ? { select, operand } : undefined;
}

const cellAbove = (cell: Cell, circuit: Circuit): Cell | undefined =>
  circuit.readers(netAt(cell, 'CO', cell.width('CO') - 1)).find((pin) => pin.port === 'CI' && isCarry(pin.cell))?.cell;

/** Undefined where a LUT6_2 feeds it: that may have a second output, which a position cannot tell of. */
function chainFrom(
  first: Cell,
  circuit: Circuit,
  outputs: ReadonlySet<Net>,
  nets: NetSource,
  style: CarryStyle,
): FoundChain | undefined {
  const cells: Cell[] = [];
  const positions: ChainPosition[] = [
    { carry: wire(netAt(first, 'CI') || netAt(first, 'CYINIT')), carryNet: nets.fresh() },
  ];
  for (let cell: Cell | undefined = first; cell; cell = cellAbove(cell, circuit)) {
    if (isSplit(cell) || (netAt(cell, 'CI') && netAt(cell, 'CYINIT'))) return undefined;
    cells.push(cell);
    for (const index of range(cell.width('S'))) {
      const pins = ['S', 'DI'].map((port) => netAt(cell, port, index));
      const drivers = pins.map((net) => circuit.drivingCell(net));
      if (drivers.some((driver) => driver?.type === 'LUT6_2')) return undefined;
      const { lut, lower } = absorbedLuts(cell, index, circuit, outputs);
      const isPrivate =
        drivers[0] && isSingleLut(drivers[0]) && circuit.readerCount(pins[0]) === 1 && !outputs.has(pins[0]);
      const beside = [style.openFlow ? lut : isPrivate ? drivers[0] : undefined, lower];
      const [select, operand] = pins.map((net, at) => (beside[at] ? circuit.gate(net)! : wire(net)));
      const carryIn = positions.at(-1)!.carryNet!;
      cells.push(...beside.filter((own) => own !== undefined));
      positions.push({
        carryIn,
        sum: xor(select, wire(carryIn)),
        carry: mux(select, wire(carryIn), operand),
        sumNet: netAt(cell, 'O', index) || nets.fresh(),
        carryNet: netAt(cell, 'CO', index) || nets.fresh(),
      });
    }
  }
  return { cells, positions };
}

/** A signal that is carried in takes the bypass pin of DI. Where that leaves DI no way in, it gets a position of its own. */
function needsOwnStart([head, first]: readonly ChainPosition[], style: CarryStyle): boolean {
  const { select, operand } = lutsFor(first, style)!;
  return head.carry!.nets.length > 0 && supportOf([select, operand]).length > SHARED_INPUTS;
}

function sites(chain: readonly ChainPosition[], style: CarryStyle): number {
  if (chain.length < 2) return 0;
  const length = chain.length - 1 + Number(needsOwnStart(chain, style));
  if (!style.openFlow) return length;
  return (
    style.length * Math.ceil(length / style.length) + sumOf(chain, ({ sum, isTapped }) => Number(!!sum && isTapped))
  );
}

function make(chain: readonly ChainPosition[], builder: CellBuilder, style: CarryStyle): void {
  const [head, ...positions] = chain;
  const from = builder.cells.length;
  const names = new Map<Net, Net | undefined>();
  let at: Cursor = { index: 0, carry: asNet(head.carry!)! };
  if (needsOwnStart(chain, style))
    at = addPosition(builder, style, { index: 0, carry: 0 }, { select: ZERO, operand: head.carry! }).link.data;
  for (const position of positions) {
    const { sum, link } = addPosition(builder, style, at, lutsFor(position, style)!);
    at = link.data;
    names.set(asNet(sum)!, position.sumNet).set(at.carry, position.carryNet);
  }
  const made = builder.cells.splice(from).map((cell) => withNets(cell, (net) => names.get(net) ?? net));
  builder.cells.push(...withCarriesKept(made));
}

export const chainReader =
  (style: CarryStyle): ChainReader =>
  (circuit, { nets, outputs }) => ({
    found: circuit.cells
      .filter((cell) => isCarry(cell) && !endsSlice(circuit.driver(netAt(cell, 'CI'))))
      .flatMap((first) => chainFrom(first, circuit, outputs, nets, style) ?? []),
    delays: {
      toSum: DELAY.route + DELAY.lut + DELAY.exit + SLICE.sumOut,
      toCarry: DELAY.route + DELAY.lut + SLICE.toCarry + DELAY.step,
      carry: DELAY.step,
      carryToSum: DELAY.exit + SLICE.sumOut,
      exit: SLICE.carryOut,
    },
    fits: (position) =>
      (position.carryIn === undefined ? asNet(position.carry!) : lutsFor(position, style)) !== undefined,
    sites: (chain) => sites(chain, style),
    make: (chain, builder) => make(chain, builder, style),
  });
