// What Node-RED loads, by the "node-red" key in package.json. No other entry point imports it.
import './environment.js';

export { registerNodes as default } from './node-red/register.js';
