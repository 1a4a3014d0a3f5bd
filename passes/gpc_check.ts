import { simulationLine } from '../src/flow/log.js';
import { check } from '../src/flow/mapping.js';
import { stepPass } from './steps.js';

export const gpcCheck = stepPass(check, {
  summary: 'simulate each module that the steps have changed against what it was',
  description: 'A difference is an error.',
  report: ({ simulations }) => [simulations.length ? simulationLine(simulations) : 'no step has changed a module'],
});
