export { HDFBackend, type HDFBackendOptions } from "./backend.js";
