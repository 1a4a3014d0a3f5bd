// Copies the SystemVerilog grammar into dist. Its package also holds 200 MB of C source and native builds, which users need not install.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';

const grammar = createRequire(import.meta.url).resolve('tree-sitter-systemverilog/tree-sitter-systemverilog.wasm');
const copy = fileURLToPath(new URL('../grammar/systemverilog.wasm.gz', import.meta.url));

fs.mkdirSync(path.dirname(copy), { recursive: true });
fs.writeFileSync(copy, gzipSync(fs.readFileSync(grammar)));
fs.copyFileSync(path.join(path.dirname(grammar), 'LICENSE'), path.join(path.dirname(copy), 'LICENSE'));
