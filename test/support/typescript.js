// Lets Node load the source and the tests' helpers, which are TypeScript.
import { register } from 'node:module';
import { register as registerTypeScript } from 'tsx/esm/api';

registerTypeScript();
register('./beside-the-build.js', import.meta.url);
