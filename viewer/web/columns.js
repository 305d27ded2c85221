// Unpacks what viewer/page/columns.c packed.

/** @typedef {{type: string, size: number, data: string}} PackedColumn */
/** @typedef {{rows: number, columns: Record<string, PackedColumn>}} PackedTable */

/** In place of a step, an entity or a peer. */
export const NONE = 0xffffffff;

const [FROM_SUBJECT, FROM_ZERO, FROM_NEW] = [1, 2, 3]; // and 0, from the previous row
const HAS_ROW = 0x80000000;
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

/**
 * @param {string} base64
 * @returns {Uint8Array<ArrayBuffer>}
 */
function bytesOf(base64) {
  const native = /** @type {any} */ (Uint8Array).fromBase64?.(base64); // newer, and much faster
  if (native) return native;
  const letters = atob(base64);
  return new Uint8Array(letters.length).map((_, i) => letters.charCodeAt(i));
}

/** @param {PackedColumn} column */
async function inflate({ size, data }) {
  const { readable, writable } = new DecompressionStream("deflate");
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  writer.write(bytesOf(data));
  writer.close();
  const bytes = new Uint8Array(size);
  for (let filled = 0; ; ) {
    const { done, value } = await reader.read();
    if (done) return bytes;
    bytes.set(value, filled);
    filled += value.length;
  }
}

/**
 * Copies 32 bits at a time, so that one fast loop serves every type.
 * @param {Uint8Array} bytes
 * @param {number} rows
 * @param {number} words in a value: 1 or 2
 * @param {Uint32Array} subjects
 */
function expand(bytes, rows, words, subjects) {
  const news = new Uint32Array(bytes.buffer, Math.ceil(rows / 8) * 8);
  const values = new Uint32Array(rows * words);
  const last = words - 1; // the first again, if a value has only one
  for (let row = 0, next = 0; row < rows; row++) {
    const source = bytes[row];
    const at = row * words;
    if (source === FROM_NEW) {
      values[at] = news[next];
      values[at + last] = news[next + last];
      next += words;
    } else if (source !== FROM_ZERO) {
      const from = source === FROM_SUBJECT ? subjects[row] * words : at - words;
      values[at] = values[from];
      values[at + last] = values[from + last];
    }
  }
  return values;
}

/** @param {Float64Array} gaps in nanoseconds; they are overwritten */
function secondsFrom(gaps) {
  for (let row = 0, total = 0; row < gaps.length; row++) gaps[row] = (total += gaps[row]) / 1e9;
  return gaps;
}

/**
 * @param {string} type
 * @param {Uint8Array} bytes
 * @param {number} rows
 * @param {Uint32Array} subjects
 */
function unpack(type, bytes, rows, subjects) {
  if (type === "text") return new Texts(bytes, rows);
  const values = expand(bytes, rows, type === "real" || type === "clock" ? 2 : 1, subjects);
  if (type === "real") return new Float64Array(values.buffer);
  if (type === "clock") return secondsFrom(new Float64Array(values.buffer));
  if (type === "u8") return new Uint8Array(values);
  if (type === "u16") return new Uint16Array(values);
  if (type === "row")
    for (let row = 0; row < rows; row++)
      values[row] = values[row] ? row - (values[row] ^ HAS_ROW) : NONE;
  return values;
}

/**
 * @param {PackedTable} table
 * @returns {Promise<any>} each column under its name
 */
export async function unpackColumns({ rows, columns }) {
  /** @type {Record<string, any>} */
  const unpacked = {};
  for (const name of new Set(["subject", ...Object.keys(columns)])) {
    const column = columns[name];
    if (column) unpacked[name] = unpack(column.type, await inflate(column), rows, unpacked.subject);
  }
  return unpacked;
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
