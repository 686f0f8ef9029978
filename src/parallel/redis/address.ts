/** Reads a Redis URL. No message may show it, since it may hold a password. */
import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { ErgodicError } from "../../core/errors.js";

export interface Address {
  /** The URL without its credentials and query, for messages. */
  label: string;
  options: {
    host: string;
    port: number;
    db: number;
    username?: string;
    password?: string;
    tls?: ConnectionOptions;
  };
}

const TLS_FILES = ["ca", "cert", "key"];

function refuse(problem: string): ErgodicError {
  return new ErgodicError(
    "INVALID_OPTION",
    `The Redis URL ${problem}. Its form is redis://[user:password@]host[:port][/database], or rediss://… for TLS. ` +
      "Percent-encode any of % @ / ? # in a password.",
  );
}

function decode(part: string): string | undefined {
  try {
    return decodeURIComponent(part) || undefined;
  } catch {
    throw refuse("has a malformed user or password");
  }
}

function readTlsFile(name: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new ErgodicError(
      "INVALID_OPTION",
      `The ${name} file of the Redis URL, ${path}, cannot be read (${code}).`,
    );
  }
}

export function parseAddress(given: string | URL): Address {
  if (!URL.canParse(String(given))) throw refuse("cannot be parsed");
  const url = new URL(given);
  const secure = url.protocol === "rediss:";
  if (!secure && url.protocol !== "redis:") throw refuse("must start with redis:// or rediss://");
  if (url.hostname === "") throw refuse("has no host");
  if (!/^\/?\d*$/.test(url.pathname) || url.hash)
    throw refuse("may have only a database number after its host");
  const files = [...url.searchParams];
  if (files.some(([name]) => !secure || !TLS_FILES.includes(name)))
    throw refuse(
      "takes only ca, cert and key in its query, each the path of a PEM file, and only with rediss://",
    );

  const host = url.hostname.replace(/^\[|\]$/g, "");
  const tls = {
    ...Object.fromEntries(files.map(([name, path]) => [name, readTlsFile(name, path)])),
    servername: isIP(host) ? undefined : host,
  };
  return {
    label: `${url.protocol}//${url.host}${url.pathname.replace(/^\/$/, "")}`,
    options: {
      host,
      port: Number(url.port || 6379),
      db: Number(url.pathname.slice(1)),
      username: decode(url.username),
      password: decode(url.password),
      tls: secure ? tls : undefined,
    },
  };
}

/** Hides the credentials of any Redis URL in `text`. */
export function hidePasswords(text: string): string {
  return text.replace(/(rediss?:\/\/).*@/g, "$1***@");
}
