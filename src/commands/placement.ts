/** What the options for a device mean to a command. */
import { chooseTarget } from '../../techlibs/index.js';
import { clockLine } from '../flow/log.js';
import { modelledMeasurement, placedMeasurement } from '../flow/measure.js';
import type { Session } from '../flow/session.js';
import { routerFor, wantsPlacement, withNextpnr } from '../flow/tools/nextpnr.js';
import { topOf } from '../netlist/hierarchy.js';
import type { Settings } from './flows.js';

/** Shows that a synthesised design fits its device and pins, and how fast it runs there. */
export async function checkPlacement(session: Session, settings: Settings): Promise<void> {
  const [top, target] = [topOf(session.design), session.target!];
  const module = session.design.modules[top];
  const routing = withNextpnr(target, settings, session.log);
  if (routing) session.log('placing and routing');
  const { sites, device, delay, delayKind } = routing
    ? await placedMeasurement(top, module, target, routing, [1], session.log)
    : modelledMeasurement(module, target);
  if (settings.fmax && delay && delayKind === 'routed') session.log(clockLine(Number(settings.fmax), delay, delayKind));
  const speed = delay ? ` and is ${delayKind} for ${(1000 / delay).toFixed(1)} MHz` : '';
  session.log(`${top} takes ${sites} ${target.packing.siteName}${device ? ` of the ${device}` : ''}${speed}`);
}

/** With the variants of the fabric that the named part and its pin constraints call for. */
export async function withPartOptions(settings: Settings, isForBoard = true): Promise<Settings> {
  if (!wantsPlacement(settings)) return settings;
  const { constraintFormat, boardOptions = [], devices } = routerFor(await chooseTarget(settings), settings);
  const ofPart = devices[String(settings.device)]?.options ?? [];
  const options = [...ofPart, ...(isForBoard && settings[constraintFormat] !== undefined ? boardOptions : [])];
  if (!options.length) return settings;
  return { ...settings, 'arch-option': [...new Set([settings['arch-option'] ?? [], options].flat())] };
}
