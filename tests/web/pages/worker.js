import './first.js';
import init, * as wasm from './runelope_web_checks.js';

await init();
Object.assign(globalThis, { wasm, rl: new wasm.Loop() });
onmessage = async ({ data }) => postMessage(await (0, eval)(data));
postMessage('ready');
