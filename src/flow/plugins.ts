/** Passes from outside gpcmap. They see the design as Yosys JSON, and may change it in place. */
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, UserError } from '../errors.js';
import type { JsonDesign } from '../netlist/json-format.js';
import { encodeDesign } from '../netlist/json-write.js';
import { decodeDesign } from '../netlist/json.js';
import type { Design } from '../netlist/module.js';
import type { Pass, PassContext } from './pass.js';
import type { Session, SessionPass } from './session.js';

/** The JSON that the last such pass saw, so that the next one finds the same objects. */
const views = new WeakMap<Design, JsonDesign>();

/** By name, since a pass may be an instance of a class. */
const declarationOf = ({ name, summary, description, operands, options }: Pass): Omit<Pass, 'run'> => ({
  name,
  summary,
  description,
  operands,
  options,
});

export function onJson(pass: Pass): SessionPass {
  return {
    ...declarationOf(pass),
    async run(session, options, operands) {
      const context: PassContext = {
        design: views.get(session.design) ?? encodeDesign(session.design),
        selected: (patterns) => session.selected(patterns, context.design),
        log: session.log,
      };
      const before = JSON.stringify(context.design);
      await pass.run(context, options, operands);
      if (JSON.stringify(context.design) !== before)
        session.design = decodeDesign(context.design, `the design after ${pass.name}`);
      views.set(session.design, context.design);
    },
  };
}

/** Registers the pass, or the list of passes, that a JavaScript module exports by default. */
export async function loadPlugin(session: Session, file: string): Promise<void> {
  const plugin = (await import(pathToFileURL(path.resolve(file)).href).catch((error: unknown) => {
    const [why] = messageOf(error).split('\n');
    throw new UserError(`${file}: cannot load it as a JavaScript module: ${why.replace(/ imported from .*/, '')}`);
  })) as { default?: Pass | Pass[] };
  for (const pass of [plugin.default].flat()) {
    if (typeof pass?.name !== 'string' || typeof pass.run !== 'function')
      throw new UserError(`${file}: its default export is no pass; export { name, summary, run }, or a list of such`);
    if (session.passes.has(pass.name))
      throw new UserError(`${file}: there is a pass ${pass.name} already; give yours another name`);
    const run: Pass['run'] = async (...given) => {
      try {
        await pass.run(...given);
      } catch (error) {
        throw error instanceof UserError
          ? error
          : new UserError(`the loaded pass ${pass.name} failed: ${messageOf(error)}`);
      }
    };
    session.passes.set(pass.name, onJson({ ...declarationOf(pass), run }));
  }
}
