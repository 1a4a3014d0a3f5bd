/** How the final check reads the clock, enable and reset pins of a primitive. */
import type { Instance } from '../../src/fabric/device/device.js';
import { not, ONE, type Signal, ZERO } from '../../src/fabric/device/logic.js';
import { X } from '../../src/netlist/nets.js';

/** nextpnr leaves a pin with `x` on it unconnected, and ties it to `open`. */
export const controlPin = (cell: Instance, port: string, open: Signal): Signal =>
  cell.cell.bit(port) === X ? open : cell.bit(port, open);

/** A pin behind the multiplexer that the parameter of its name and MUX sets. */
export function invertiblePin(cell: Instance, port: string, open: Signal): Signal {
  const setting = cell.text(`${port}MUX`);
  // Yosys may pad a text to its parameter's width, and then write it as bits.
  const choice = /^([01]{8})+$/.test(setting)
    ? setting.replace(/.{8}/g, (byte) => (Number(byte) ? String.fromCharCode(parseInt(byte, 2)) : ''))
    : setting;
  if (choice === '0' || choice === '1') return choice === '1' ? ONE : ZERO;
  return choice === 'INV' ? not(controlPin(cell, port, open)) : controlPin(cell, port, open);
}
