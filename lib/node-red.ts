// The entry point that Node-RED loads, through the "node-red" key in package.json. No other entry point imports it.
import './environment.js';

export { registerNodes as default } from './node-red/register.js';
