/// <reference types="node" preserve="true" />
// gpioline/client. It loads no native code and no simulator, so it runs on any machine.
export type { DeviceChange, DeviceState, Health } from './api/device.js';
export { BoardError, type ErrorType } from './api/errors.js';
export type { Exposes } from './api/kinds.js';
export type { BoardClient } from './client/board-client.js';
export { connect, type ConnectOptions } from './client/connect.js';
