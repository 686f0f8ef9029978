/** The public names of `ergodic/redis`. */
export { RedisPool, type RedisPoolOptions } from "./pool.js";
