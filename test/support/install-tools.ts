// Installs the versions of Yosys that the native tests run, and starts each once, which compiles a WebAssembly build.
// The tests would do so themselves, but two of them at a time would get in each other's way.
import { execFileSync } from 'node:child_process';
import { YOSYS } from './yosys-versions.js';

for (const version of [0.69, 0.71]) {
  const env = { ...process.env, ...YOSYS[version]() };
  execFileSync(env.GPCMAP_YOSYS, ['-V'], { env, stdio: 'inherit' });
}
