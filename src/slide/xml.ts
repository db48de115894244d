import { XMLParser, XMLValidator } from 'fast-xml-parser';

/** Names of elements and attributes are in lower case, with no namespace. */
export interface XmlElement {
  name: string;
  attributes: Record<string, string | undefined>;
  children: XmlElement[];
  text: string;
}

type Parsed = Record<string, unknown>;

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  removeNSPrefix: true,
  parseTagValue: false,
  ignoreDeclaration: true,
  ignorePiTags: true,
  htmlEntities: true,
});

function elementsOf(nodes: Parsed[]): XmlElement[] {
  return nodes.flatMap(({ ':@': attributes = {}, ...content }) => {
    const [[name, inside]] = Object.entries(content);
    if (!Array.isArray(inside)) return [];
    return {
      name: name.toLowerCase(),
      attributes: Object.fromEntries(
        Object.entries(attributes as object).map(([key, value]) => [key.toLowerCase(), value]),
      ),
      children: elementsOf(inside),
      text: inside.map((node) => node['#text'] ?? '').join(''),
    };
  });
}

export function parseXml(source: string): XmlElement {
  const text = source.replaceAll('\0', '').trim();
  // Entities of its own are how a small XML file becomes a vast one.
  if (text.includes('<!ENTITY')) throw new Error('its XML defines entities, which are not read.');
  const verdict = XMLValidator.validate(text);
  if (verdict !== true)
    throw new Error(`its XML is cut off or damaged (near line ${verdict.err.line}).`);
  const [root] = elementsOf(parser.parse(text));
  if (!root) throw new Error('its XML is empty.');
  return root;
}

/** All elements of a name at any depth, in order. */
export function findAll(parent: XmlElement | undefined, name: string): XmlElement[] {
  return (
    parent?.children.flatMap((child) => (child.name === name ? [child] : findAll(child, name))) ??
    []
  );
}

export const childrenNamed = (parent: XmlElement | undefined, name: string): XmlElement[] =>
  parent?.children.filter((child) => child.name === name) ?? [];

export const textOf = (parent: XmlElement | undefined, name: string): string | undefined =>
  (childrenNamed(parent, name)[0] ?? findAll(parent, name)[0])?.text;
