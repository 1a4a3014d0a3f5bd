// Lets a script load the tests' helpers, which are TypeScript, by `await import`.
import { register } from 'tsx/esm/api';

register();
