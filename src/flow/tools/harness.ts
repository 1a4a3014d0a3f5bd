import type { Router } from '../../fabric/router.js';
import type { Cell } from '../../netlist/cell.js';
import { type Module, type Port, signalsOf } from '../../netlist/module.js';
import { NetIndex } from '../../netlist/net-index.js';
import { NetSource } from '../../netlist/nets.js';

/**
 * Feeds a mapped module's inputs from one shift register and captures its outputs in flip-flops. Any design then
 * fits the pins, and all its paths are timed between registers. Clocks and nets of I/O cells keep their pins.
 */
export function inHarness(module: Module, router: Router): Module {
  const around = new NetIndex(module.cells);
  const needs = ({ bits }: Port): Set<string | undefined> =>
    new Set(
      bits.flatMap((bit) =>
        bit > 1 ? [...around.readers(bit), around.driver(bit) ?? []].flat().map(router.needsPad) : [],
      ),
    );
  const ports = Object.entries(module.ports ?? {});
  const isClock = (port: Port): boolean =>
    port.direction === 'input' && port.bits.length === 1 && needs(port).has('clock');
  const kept = ports.filter(([, port]) => port.direction === 'inout' || isClock(port) || needs(port).has('pad'));
  const inner = (direction: string): number[] =>
    ports.flatMap((entry) =>
      entry[1].direction === direction && !kept.includes(entry) ? entry[1].bits.filter((bit) => bit > 1) : [],
    );

  const nets = NetSource.after(signalsOf(module));
  const ownClock = kept.find(([, port]) => isClock(port))?.[1].bits[0];
  const [clock, serial] = [ownClock ?? nets.fresh(), nets.fresh()];
  const inputs = inner('input');
  const registers: Cell[] = [
    ...inputs.map((net, at) => router.flipFlop(clock, at ? inputs[at - 1] : serial, net)),
    ...inner('output').map((net) => router.flipFlop(clock, net, nets.fresh())),
  ];
  const pin = (net: number): Port => ({ direction: 'input', bits: [net] });
  return {
    attributes: module.attributes,
    ports: {
      ...Object.fromEntries(kept),
      harness$serial: pin(serial),
      ...(ownClock === undefined && { harness$clock: pin(clock) }),
    },
    cells: [...module.cells, ...registers.map((cell, at) => cell.with({ name: `harness$${at}` }))],
    netnames: {},
  };
}
