import loadSqlite, { type Database, type Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import wasmUrl from '@sqlite.org/sqlite-wasm/sqlite3.wasm?url';
import { unzlibSync, zlibSync } from 'fflate';
import { edgesOf } from '../../slide/box';
import { messageOf } from '../../slide/file-error';
import { CHUNK_OBJECTS } from '../chunk-builder';
import { areaOf, boundsOf, centroidOf } from '../geometry';
import type { SlideObject } from '../slide-object';
import { type ObjectTable, objectsOf } from '../table';
import { idDispenser, objectsOfFeature } from './geojson';
import { toGeoJson } from './geojson-geometry';
import { parseLenientJson } from './json-items';
import { readWkb, writeWkb } from './wkb';

const SCHEMA = `
  CREATE TABLE metadata(key TEXT UNIQUE, value TEXT);
  INSERT INTO metadata VALUES ('version', '"1.0.1"'), ('compression', '"zlib"'), ('compression_level', '1');
  CREATE VIRTUAL TABLE rtree USING rtree(id, min_x, max_x, min_y, max_y);
  CREATE TABLE annotations(
    id INTEGER PRIMARY KEY, key TEXT UNIQUE, objtype TEXT, cx FLOAT NOT NULL, cy FLOAT NOT NULL,
    geometry BLOB, properties TEXT, area FLOAT NOT NULL
  );`;

// Its types leave out Emscripten's options.
const sqlite = (loadSqlite as (options: object) => Promise<Sqlite3Static>)({
  locateFile: () => wasmUrl,
});

function openBytes({ oo1, capi, wasm }: Sqlite3Static, bytes: Uint8Array): Database {
  // These two header bytes mark write-ahead logging, which a database in memory cannot use.
  bytes.set([1, 1], 18);
  const database = new oo1.DB();
  const pointer = wasm.allocFromTypedArray(bytes);
  const flags = capi.SQLITE_DESERIALIZE_FREEONCLOSE;
  database.checkRc(
    capi.sqlite3_deserialize(database, 'main', pointer, bytes.length, bytes.length, flags),
  );
  return database;
}

function objectsOfRow(
  [key, x, y, stored, text]: unknown[],
  isCompressed: boolean,
): (SlideObject | null)[] {
  const properties = { ...(parseLenientJson(String(text ?? '{}')) as object) } as Record<
    string,
    unknown
  >;

  const geometry =
    stored instanceof Uint8Array
      ? readWkb(isCompressed ? unzlibSync(stored) : stored)
      : { type: 'Point', coordinates: [x, y] };
  const { nucleusGeometry, isEllipse, plane, ...rest } = properties;
  return objectsOfFeature({
    id: key,
    geometry: { ...geometry, isEllipse, plane },
    nucleusGeometry,
    properties: { objectType: 'detection', ...rest },
  });
}

export async function* readStore(file: Blob): AsyncGenerator<(SlideObject | null)[]> {
  const database = openBytes(await sqlite, new Uint8Array(await file.arrayBuffer()));
  try {
    const tables = database.selectValues("SELECT name FROM sqlite_master WHERE type = 'table'");
    if (!tables.includes('annotations') || !tables.includes('metadata')) {
      throw new Error('it lacks the annotations and metadata tables');
    }
    const isCompressed =
      database.selectValue("SELECT value FROM metadata WHERE key = 'compression'") !== 'null';
    const rows = database.prepare(
      'SELECT key, cx, cy, geometry, properties FROM annotations ORDER BY id',
    );
    const batch: (SlideObject | null)[] = [];
    while (rows.step()) {
      if (batch.push(...objectsOfRow(rows.get([]), isCompressed)) >= CHUNK_OBJECTS)
        yield batch.splice(0);
    }
    yield batch;
  } catch (error) {
    throw new Error(`this SQLite file is not a readable TIAToolbox store (${messageOf(error)}).`);
  } finally {
    database.close();
  }
}

/** Flat, with the class in `type`, which is where TIAToolbox's viewer and filters look. */
function storedProperties(object: SlideObject): object {
  const { other, ...extras } = object.extras ?? {};
  const { key: _, ...texts } = object.texts ?? {};
  const className = object.class?.name;
  return {
    type: className && /^(0|[1-9]\d{0,8})$/.test(className) ? Number(className) : className,
    ...other,
    ...texts,
    ...object.measurements,
    ...extras,
    objectType: object.type,
    classification: object.class,
    nucleusGeometry: object.nucleus && toGeoJson(object.nucleus),
  };
}

export async function writeStore(table: ObjectTable): Promise<Blob> {
  const { oo1, capi } = await sqlite;
  const database = new oo1.DB();
  try {
    database.exec(`${SCHEMA} BEGIN;`);
    const addObject = database.prepare('INSERT INTO annotations VALUES (?, ?, ?, ?, ?, ?, ?, ?)');
    const addBox = database.prepare(
      'INSERT INTO rtree(id, min_x, min_y, max_x, max_y) VALUES (?, ?, ?, ?, ?)',
    );
    const uniqueKey = idDispenser();
    let id = 0;
    for (const object of objectsOf(table)) {
      const { geometry } = object;
      const shape = toGeoJson(geometry);
      const stored =
        shape.type === 'Point' ? null : zlibSync(writeWkb(shape), { level: 1, mem: 1 });
      const key = uniqueKey(object.texts?.key ?? object.id);
      const properties = JSON.stringify(storedProperties(object));
      addObject
        .bind([
          ++id,
          key,
          shape.type,
          ...centroidOf(geometry),
          stored,
          properties,
          areaOf(geometry),
        ])
        .stepReset();
      addBox.bind([id, ...edgesOf(boundsOf(geometry))]).stepReset();
    }
    database.exec('COMMIT');
    return new Blob([capi.sqlite3_js_db_export(database)]);
  } finally {
    database.close();
  }
}
