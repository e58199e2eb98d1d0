import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from '#test';
import { readCsv } from '#src/import/csv/read-csv.js';
import { scratchFolder } from '../../support/scratch.js';

const GBK_NAME = Buffer.from('d5c5c8fd', 'hex');
const CLEAN = 'id,name\n007, 张三 \n';
const bytesOf = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

async function read(content, encoding) {
  const file = join(scratchFolder(), 'rows.csv');
  if (content !== undefined) writeFileSync(file, content);
  const rows = [];
  for await (const row of readCsv(file, { required: ['id', 'name'], encoding })) rows.push(row);
  return rows;
}

for (const [form, content, line = 2, encoding] of [
  ['no oddity', CLEAN],
  ['a byte-order mark', `\uFEFF${CLEAN}`],
  ['UTF-16', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
  ['unmarked big-endian UTF-16', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['GBK that is named', bytesOf('id,name\n007, ', GBK_NAME, ' '), 2, 'gbk'],
  ['carriage returns', CLEAN.replaceAll('\n', '\r')],
  ['semicolons', CLEAN.replaceAll(',', ';')],
  ['tabs', CLEAN.replaceAll(',', '\t')],
  ['a sep= line', `sep=^\n${CLEAN.replaceAll(',', '^')}`, 3],
  ['a header in capitals', '" ID ",Name \n"007"," 张三 "'],
  ['a header in words', 'I-D,Na me\n007, 张三 '],
  ['a space after each comma', '"id", "name"\n007, " 张三 "'],
  ['a title and blank rows', '"Users, id\n\nid,name\n,\n \n007, 张三 \n\n', 6],
  ['unnamed columns', ',id,name,\n1,007, 张三 ,,'],
  ['a repeated header', `${CLEAN}ID,NAME\n`],
]) {
  test(`a file with ${form} gives the same row, untrimmed and as text`, async (t) => {
    t.deepEqual(await read(content, encoding), [{ line, values: { id: '007', name: ' 张三 ' } }]);
  });
}

test('NULL and \\N are null, and other text is kept', async (t) => {
  const rows = await read('id,name\n1,NULL\n2,\\N\n3,\n4,Null\n5,{"a":1}\n6,"a;""b"",\r\nc"');
  t.deepEqual(
    rows.map(({ values }) => values.name),
    [null, null, '', 'Null', '{"a":1}', 'a;"b",\nc'],
  );
});

test("each database tool's word for no value is null", async (t) => {
  const rows = await read('id,name\n1,null\n2,[NULL]\n3,<null>\n4,(NULL)');
  t.deepEqual(
    rows.map(({ values }) => values.name),
    [null, null, null, null],
  );
});

test("MySQL's backslash escapes are undone, and other files keep their backslashes", async (t) => {
  const names = async (content) => (await read(content)).map(({ values }) => values.name);
  t.deepEqual(await names('id,name\n1,"{\\"a\\":1,\\"b\\":2}"\n2,\\N\n3,"a\\\\d"'), [
    '{"a":1,"b":2}',
    null,
    'a\\d',
  ]);
  t.deepEqual(await names('id,name\n1,"a\\d\\"\n2,"{""a"":""\\""""}"'), ['a\\d\\', '{"a":"\\""}']);
});

for (const [source, cells, expected] of [
  ["PostgreSQL's COPY", ['\\N', 'a\\\\.b', 'a\\tb\\n'], [null, 'a\\.b', 'a\tb\n']],
  ["MySQL's batch mode", ['NULL', '{"a":"\\\\""}', '{\\n"a":1}'], [null, '{"a":"\\""}', '{\n"a":1}']],
  ['a spreadsheet', ['CORP\\nick', '\\\\d', '="007"'], ['CORP\\nick', '\\\\d', '007']],
]) {
  test(`backslashes between tabs are read as ${source} means them`, async (t) => {
    const rows = await read(['id\tname', ...cells.map((cell) => `1\t${cell}`)].join('\n'));
    t.deepEqual(
      rows.map(({ values }) => values.name),
      expected,
    );
  });
}

test('a row of the wrong width is a problem at its line, and reading goes on', async (t) => {
  t.deepEqual(await read('id,name\n"1\n1"\n2,a,b\n3,c'), [
    { line: 2, problem: 'the header has 2 columns, but this row has 1, and a quote carries it on to line 3' },
    { line: 4, problem: 'the header has 2 columns, but this row has 3' },
    { line: 5, values: { id: '3', name: 'c' } },
  ]);
});

// An odd length, so that the ends of chunks fall at every place in a row.
const MANY = `id,name\r\n${'10,张三\r\n'.repeat(70_000)}`;

test('characters and line ends that straddle chunks are read whole', async (t) => {
  const rows = await read(MANY);
  t.is(rows.length, 70_000);
  t.true(rows.every(({ line, values }, index) => line === index + 2 && values.name === '张三'));
});

for (const [fault, content, message] of [
  ['an unnamed code page', bytesOf(MANY, '1,', GBK_NAME), /rows\.csv: line 70002: .*--encoding gbk/],
  ['an unclosed quote', 'id,name\n1,a\n2,"secret\n3,c\n', /line 3: a quote is never closed/],
  ['an endless cell', `id,name\n1,a\n2,"${'x'.repeat(3e6)}"\n`, /line 3: .* larger than 1 MiB/],
  ['a missing column', 'id;title\n1;a', /no header row with the column name$/],
  ['a repeated column', 'id,name,NAME\n', /line 1: the column name appears twice/],
  ['an empty file', '', /no header row/],
  ['a missing file', undefined, /rows\.csv: no such file/],
]) {
  test(`${fault} stops the reading with its cause`, (t) => t.throwsAsync(read(content), { message }));
}
