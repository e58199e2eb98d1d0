import { parse } from 'csv-parse/sync';

const DELIMITERS = [',', ';', '\t', '|'];
/** Excel's way to name the delimiter. */
const SEP_LINE = /^"?sep=(.)/i;

/** In lower case. The header row is recognised by the required ones. */
export interface ColumnNames {
  readonly required: readonly string[];
  readonly optional?: readonly string[];
}

export interface Header {
  readonly line: number;
  readonly delimiter: string;
  /** A space follows each delimiter, as in `a, b`. */
  readonly spaced: boolean;
  /** An unnamed column is ''. */
  readonly columns: readonly string[];
}

/** The first line that has every required column. Each is read alone, since a title need not be valid CSV. */
export function findHeader(lines: readonly string[], { required, optional = [] }: ColumnNames): Header {
  const known = new Map([...required, ...optional].map((name) => [spellingOf(name), name]));
  const declared = SEP_LINE.exec(lines[0] ?? '')?.[1];
  let fewestMissing = required;
  for (const [index, text] of lines.entries()) {
    for (const delimiter of declared ? [declared, ...DELIMITERS] : DELIMITERS) {
      const cells = cellsOf(text, delimiter);
      const columns = cells.map((cell) => known.get(spellingOf(cell)) ?? cell.trim().toLowerCase());
      const spaced = cells.every((cell, place) => place === 0 || /^ \S(.*\S)?$/.test(cell));
      const missing = required.filter((name) => !columns.includes(name));
      if (missing.length === 0) return withoutRepeats({ line: index + 1, delimiter, spaced, columns });
      if (missing.length < fewestMissing.length) fewestMissing = missing;
    }
  }
  throw new Error(`no header row with the column ${fewestMissing.join(' and the column ')}`);
}

/** The same for `client_id`, `clientId` and `Client ID`. */
export function spellingOf(cell: string): string {
  return cell.toLowerCase().replace(/[\s"_-]/g, '');
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, relax_quotes: true })[0] ?? [];
  } catch {
    return [];
  }
}

function withoutRepeats(header: Header): Header {
  const repeated = header.columns.find((name, index) => name && header.columns.indexOf(name) !== index);
  if (repeated) throw new Error(`line ${header.line}: the column ${repeated} appears twice`);
  return header;
}
