/** A thread in which the built-in Yosys runs one script, while the main thread runs another. */
import { parentPort, workerData } from 'node:worker_threads';
import { BUILT_IN } from './choice.js';
import type { Files } from './tool.js';
import { Yosys } from './yosys.js';

const [script, files, outputs] = workerData as [string[], Files, string[]];
parentPort!.postMessage(await new Yosys(BUILT_IN).attempt(script, files, outputs));
