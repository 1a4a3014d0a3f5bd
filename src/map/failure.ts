import { ProofError } from '../errors.js';
import { SKIP_ATTRIBUTE } from '../sum/survey.js';

/** Runs `work`, and says where a proof in it failed and how to go on. Without a place, it concerns the whole module. */
export function explaining<T>(module: string, place: string | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ProofError)) throw error;
    throw new ProofError(
      `${place ? `${place}, ` : ''}module ${module}: the proof failed: ${error.message}. This is a fault of gpcmap; to go on without it, mark the ${place ? 'result' : 'module'} (* ${SKIP_ATTRIBUTE} *)`,
    );
  }
}
