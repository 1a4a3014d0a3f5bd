/** Turns the carry cells and wide multiplexers that Yosys maps for older Xilinx families into Versal cells. */
import { checkRepacking } from '../../src/check/proof/packing.js';
import { ProofError } from '../../src/errors.js';
import { Circuit } from '../../src/fabric/circuit.js';
import type { Target } from '../../src/fabric/target.js';
import { type Cell, inputNets, marked, netAt, netsAt, outputNets } from '../../src/netlist/cell.js';
import { Edit } from '../../src/netlist/edit.js';
import { type Fn, mux, type Net, or, supportOf, wire, xor } from '../../src/netlist/logic/fn.js';
import type { Module } from '../../src/netlist/module.js';
import { Netlist } from '../../src/netlist/netlist.js';
import type { NetSource } from '../../src/netlist/nets.js';
import { liveCells } from '../../src/netlist/sweep.js';
import { hasFlag } from '../../src/netlist/values.js';
import { isCarry, isSplit } from '../xc7/carry.js';
import { isSingleLut, singleLut } from '../xc7/luts.js';
import { attributeOf, dualLut } from './cells.js';
import { PAIR } from './pairs.js';
import { isForeign, violations } from './rules.js';
import { addLookahead, clusterCascades } from './slices.js';

const OPERAND_PINS = 4;

class Lowering {
  /** The LUTs whose functions went into a carry position's own LUT. */
  readonly absorbed: Cell[] = [];

  constructor(
    private readonly target: Target,
    private readonly netlist: Netlist,
    private readonly nets: NetSource,
  ) {}

  private functionOf(cell: Cell): Fn {
    return new Circuit(this.target, [cell]).gate(outputNets(cell)[0])!;
  }

  private readCount(net: Net): number {
    return this.netlist.readers(net).length + Number(this.netlist.exported.has(net));
  }

  /** S and DI as functions, looking into the LUTs that serve nothing else as far as the pins go. */
  private operands(nets: readonly Net[]): Fn[] {
    const fns = nets.map(wire);
    nets.forEach((net, at) => {
      const lut = this.netlist.drivingCell(net);
      if (!lut || !isSingleLut(lut) || this.readCount(net) > 1 || hasFlag(lut, 'keep') || attributeOf(lut, PAIR))
        return;
      const fn = this.functionOf(lut);
      if (supportOf(fns.with(at, fn)).length > OPERAND_PINS) return;
      fns[at] = fn;
      this.absorbed.push(lut);
    });
    return fns;
  }

  private carry(cell: Cell): Cell[] {
    const [selects, operands, sums, carries] = ['S', 'DI', 'O', 'CO'].map((port) => netsAt(cell, port));
    const cascaded = netAt(cell, 'CI');
    let carry = or(wire(cascaded), wire(netAt(cell, 'CYINIT')));
    let isInRow = this.netlist.driver(cascaded)?.port === 'CO' && this.readCount(cascaded) === 1;
    return selects.flatMap((selectNet, at) => {
      if (at === 4 && isSplit(cell)) [carry, isInRow] = [wire(netAt(cell, 'CI_TOP')), false];
      const cells: Cell[] = [];
      if (carry.nets.length > 1) {
        cells.push(singleLut(carry, this.nets.fresh()));
        [carry, isInRow] = [wire(outputNets(cells[0])[0]), false];
      }
      const [select, operand] = this.operands([selectNet, operands[at] ?? 0]);
      const outputs = [sums[at] || this.nets.fresh(), carries[at] || this.nets.fresh()] as const;
      const fns = [xor(select, carry), mux(select, carry, operand)] as const;
      cells.push(dualLut(fns, outputs, carry.nets[0], isInRow && carry.nets.length ? 'row' : undefined));
      // A carry that is read elsewhere must be right on its own net, so a new row starts after it.
      [carry, isInRow] = [wire(outputs[1]), this.readCount(outputs[1]) === 0];
      return cells;
    });
  }

  lower(cell: Cell): Cell[] {
    const [output] = outputNets(cell);
    const pins = ['S', 'I1', 'I0'].map((port) => wire(netAt(cell, port)));
    const plain = (fn: Fn): Cell =>
      fn.nets.length ? singleLut(fn, output) : dualLut([fn, fn], [output, this.nets.fresh()]);
    const cells = isCarry(cell) ? this.carry(cell) : output ? [plain(mux(pins[0], pins[1], pins[2]))] : [];
    return cells.map((made) => marked(made, cell.attributes?.src ? { src: cell.attributes.src } : {}));
  }
}

export function lowerForeignCells(target: Target, module: Module): Module {
  const foreign = module.cells.filter(isForeign);
  if (!foreign.length) return module;
  const netlist = new Netlist(module);
  const { nets } = netlist;
  const firstNewNet = nets.peek();
  const lowering = new Lowering(target, netlist, nets);
  const lowered = foreign.flatMap((cell) => lowering.lower(cell));
  const gone = new Set([...foreign, ...lowering.absorbed]);
  const before = new Circuit(target, [...gone]);
  const kept = module.cells.filter((cell) => !gone.has(cell));
  const outputs = new Set([...netlist.exported, ...kept.flatMap(inputNets)]);
  const { rows, others } = addLookahead(liveCells(lowered, outputs), nets);
  const after = checkRepacking(before, [...rows, ...clusterCascades(others)], outputs, firstNewNet);
  const [violation] = violations(after, outputs);
  if (violation) throw new ProofError(`the cells for a carry chain break a rule of ${target.name}: ${violation}`);
  netlist.commit(new Edit().remove(gone).add(after.cells, 'lowered'));
  return netlist.module;
}
