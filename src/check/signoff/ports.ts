/** The ports of a finished netlist beside those of its source. */
import { mapValues } from '../../collections.js';
import type { Module } from '../../netlist/module.js';

/** A flow may split a port into one for each bit, named as in `a[3]`. */
export function withWholePorts(source: Module, module: Module): Module {
  const ports = { ...module.ports };
  for (const [name, port] of Object.entries(source.ports ?? {})) {
    const { bits, offset = 0, upto } = port;
    const names = bits.map((_, at) => `${name}[${offset + (upto ? bits.length - 1 - at : at)}]`);
    if (Object.hasOwn(ports, name) || !names.every((own) => Object.hasOwn(ports, own))) continue;
    ports[name] = { ...port, bits: names.flatMap((own) => ports[own].bits) };
    for (const own of names) delete ports[own];
  }
  return { ...module, ports };
}

/** An inout that goes one way becomes an input or an output. The world outside may drive it all the same. */
export const withDirectionsOf = (source: Module, module: Module): Module => ({
  ...module,
  ports: mapValues(module.ports ?? {}, (port, name) => ({
    ...port,
    direction: source.ports?.[name]?.direction ?? port.direction,
  })),
});

/** A flow may turn an inout into an input or an output, but then does so in the stock netlist too. */
export function portDifference(source: Module, finished: Module, stock?: Module): string | undefined {
  for (const [name, { bits, direction }] of Object.entries(source.ports ?? {})) {
    const [own, plain] = [finished, stock].map((module) => module?.ports?.[name]);
    const width = own?.bits.length ?? 0;
    if (width !== bits.length) return `the port ${name} has ${width} bits, and should have ${bits.length}`;
    if (own && plain && own.direction !== direction && own.direction !== plain.direction)
      return `the port ${name} is an ${own.direction}, and should be an ${direction}`;
  }
  return undefined;
}
