// Unpacks what viewer/page/columns.c packed.

/** @typedef {{type: string, data: string}} PackedColumn */
/** @typedef {{rows: number, columns: Record<string, PackedColumn>}} PackedTable */

/** In place of a step, an entity or a peer. */
export const NONE = 0xffffffff;

const NO_ROW = 0x80000000;
const decoder = new TextDecoder();

/** A column of strings, each decoded only when it is asked for. */
export class Texts {
  /**
   * @param {Uint8Array} bytes
   * @param {number} rows
   */
  constructor(bytes, rows) {
    this.bytes = bytes;
    this.starts = new Uint32Array(rows + 1);
    for (let at = 0, row = 1; at < bytes.length; at++) if (!bytes[at]) this.starts[row++] = at + 1;
  }

  /**
   * "" for a row that has no text.
   * @param {number} row
   */
  at(row) {
    return decoder.decode(this.bytes.subarray(this.starts[row], this.starts[row + 1] - 1));
  }
}

/** @param {string} base64 */
function inflate(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

/** @param {Uint32Array} column how far back each row points */
function toRows(column) {
  for (let row = 0; row < column.length; row++)
    column[row] = column[row] === NO_ROW ? NONE : row - column[row];
  return column;
}

/** @type {Record<string, (buffer: ArrayBuffer, rows: number) => object>} */
const readers = {
  u8: (buffer) => new Uint8Array(buffer),
  u16: (buffer) => new Uint16Array(buffer),
  u32: (buffer) => new Uint32Array(buffer),
  real: (buffer) => new Float64Array(buffer),
  row: (buffer) => toRows(new Uint32Array(buffer)),
  text: (buffer, rows) => new Texts(new Uint8Array(buffer), rows),
};

/**
 * @param {PackedTable} table
 * @returns {Promise<any>} each column under its name
 */
export async function unpackColumns({ rows, columns }) {
  const entries = Object.entries(columns).map(async ([name, { type, data }]) => [
    name,
    readers[type](await inflate(data), rows),
  ]);
  return Object.fromEntries(await Promise.all(entries));
}

/**
 * @param {PackedTable} table
 * @returns {Promise<any[]>} an object for each row
 */
export async function unpackRows(table) {
  const columns = Object.entries(await unpackColumns(table));
  return Array.from({ length: table.rows }, (_, row) => {
    /** @type {Record<string, unknown>} */
    const values = {};
    for (const [name, column] of columns) values[name] = column.at(row);
    return values;
  });
}
