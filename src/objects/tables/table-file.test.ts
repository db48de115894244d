import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { findColumn, readTable, requireNumbers } from './table-file';

async function read(content: BlobPart) {
  const warnings: string[] = [];
  const table = await readTable(new Blob([content]), (cause) => warnings.push(cause));
  const size = findColumn(table, 'size_um');
  return {
    names: table.rows.map((row) => row[findColumn(table, 'name')]),
    sizes: requireNumbers(table, size),
    warnings,
  };
}

const saving = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t'),
  decimal: fc.constantFrom('.', ','),
  newline: fc.constantFrom('\n', '\r\n', '\r'),
  encoding: fc.constantFrom('utf8', 'utf16le', 'latin1'),
  hasMark: fc.boolean(),
  title: fc.constantFrom('', 'Cohort A', 'Exported on Monday, 3 May'),
  header: fc.constantFrom(
    ['name', 'size_um', 'n'],
    ['NAME', 'Size µm', 'N'],
    [' Name ', 'Size (um)', 'n'],
  ),
  blank: fc.constantFrom(undefined, [], ['', '', '']),
});

test('a table reads the same however it was saved', async () => {
  const rows = fc.array(
    fc.tuple(
      fc.constantFrom('Müller, A', 'b;c', 'plain', 'say "x"'),
      fc.integer({ min: -9999, max: 99_999 }),
    ),
    { minLength: 1, maxLength: 6 },
  );
  await fc.assert(
    fc.asyncProperty(
      rows,
      saving,
      async (all, { delimiter, decimal, newline, encoding, hasMark, title, header, blank }) => {
        const quoted = (cell: string) =>
          cell.includes(delimiter) || cell.includes('"') ? `"${cell.replaceAll('"', '""')}"` : cell;
        const body = all.flatMap(([name, size]) => [
          [name, (size / 100).toFixed(2).replace('.', decimal), '7'],
          ...(blank ? [blank] : []),
        ]);
        const text = [[title], header, ...body]
          .map((row) => row.map(quoted).join(delimiter))
          .join(newline);
        const found = await read(
          Buffer.from(
            (hasMark && encoding !== 'latin1') || encoding === 'utf16le' ? `\ufeff${text}` : text,
            encoding as BufferEncoding,
          ),
        );
        expect(found).toMatchObject({
          names: all.map(([name]) => name),
          sizes: all.map(([, size]) => size / 100),
        });
        expect(found.warnings.length).toBe(Number(encoding === 'latin1' && /[üµ]/.test(text)));
      },
    ),
  );
});

test('thousands are read where the file shows its decimal mark', async () => {
  expect((await read('name;size_um\na;1.234,5\nb;2.000\nc;1 000')).sizes).toEqual([
    1234.5, 2000, 1000,
  ]);
  expect((await read('name,size_um\na,"1,234.5"\nb,"2,000"')).sizes).toEqual([1234.5, 2000]);
});

test.each([
  ['name,size_um\na,"1,234"', /line 2 has 1,234, which may have a decimal mark or a thousands/],
  ['name,size_um\na,1,5\nb,2\nc,3', /line 2 has more cells than the header/],
  ['name,size_um\na,1\n\nb,big', /line 4 has “big” under size_um/],
  [Buffer.from('name,size_um\n\xcf\xf0\xe8\xe2\xe5\xf2,1', 'latin1'), /code page cannot be told/],
  ['\n\n', /no rows/],
])('says why %# is not read', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(cause);
});

test('an Excel sheet reads like its CSV', async () => {
  const text = (at: string, value: string) =>
    `<c r="${at}" t="inlineStr"><is><t>${value}</t></is></c>`;
  const space = 'http://schemas.openxmlformats.org';
  const files = {
    'xl/workbook.xml': `<workbook xmlns:r="${space}/officeDocument/2006/relationships"><sheets><sheet name="a" sheetId="1" r:id="s"/></sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships><Relationship Id="s" Type="${space}/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.xml"/></Relationships>`,
    'xl/worksheets/sheet1.xml': `<worksheet><sheetData><row r="1">${text('A1', 'Title')}</row><row r="2">${text('A2', 'name')}${text('B2', 'size_um')}</row><row r="3">${text('A3', 'é')}<c r="B3"><v>1.234</v></c></row></sheetData></worksheet>`,
  };
  const workbook = zipSync(
    Object.fromEntries(Object.entries(files).map(([path, xml]) => [path, strToU8(xml)])),
  );
  expect(await read(workbook)).toEqual({ names: ['é'], sizes: [1.234], warnings: [] });
});
