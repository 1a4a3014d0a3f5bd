/** An XML file as a tree whose elements know their place, for messages. */
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { messageOf, UserError } from '../../src/errors.js';

type Parsed = Record<string | symbol, unknown>;

interface Source {
  readonly file: string;
  readonly text: string;
}

const ATTRIBUTES = ':@';
const TEXT = '#text';
const LONGEST_QUOTE = 80;

/** A text from the file, fit for a message of one line. */
export const quoted = (text: string): string =>
  JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text);

export class XmlElement {
  readonly tag: string;
  readonly text: string;
  private readonly children: XmlElement[];

  constructor(
    private readonly source: Source,
    private readonly parsed: Parsed,
  ) {
    this.tag = Object.keys(parsed).find((key) => key !== ATTRIBUTES)!;
    const content = parsed[this.tag] as Parsed[];
    this.text = content.map((item) => item[TEXT] ?? '').join(' ');
    this.children = elementsIn(source, content);
  }

  all(...tags: string[]): XmlElement[] {
    return this.children.filter(({ tag }) => tags.includes(tag));
  }

  /** The elements at the end of a path of tags. */
  under(...path: string[]): XmlElement[] {
    return path.reduce<XmlElement[]>((parents, tag) => parents.flatMap((parent) => parent.all(tag)), [this]);
  }

  attribute(name: string): string | undefined {
    return (this.parsed[ATTRIBUTES] as Record<string, string> | undefined)?.[`@${name}`];
  }

  required(name: string): string {
    return this.attribute(name) || this.fail(`it has no ${name}`, 'add that attribute');
  }

  count(name: string, fallback?: number): number {
    if (fallback !== undefined && this.attribute(name) === undefined) return fallback;
    const text = this.required(name);
    return /^0*[1-9]\d{0,8}$/.test(text)
      ? Number(text)
      : this.fail(`${name} is ${quoted(text)}`, 'give a whole number above 0');
  }

  /** The numbers in an attribute, or without a name those in the element's text. */
  numbers(name?: string): number[] {
    const words = (name === undefined ? this.text : (this.attribute(name) ?? '')).match(/\S+/g) ?? [];
    return words.map((word) =>
      Number.isFinite(Number(word))
        ? Number(word)
        : this.fail(`${name ?? 'its text'} holds ${quoted(word)}`, 'give a number, such as 2.5e-10'),
    );
  }

  fail(fault: string, wayOut: string): never {
    const { file, text } = this.source;
    const place = this.parsed[XMLParser.getMetaDataSymbol() as symbol] as { startIndex?: number } | undefined;
    const line = text.slice(0, place?.startIndex ?? 0).split('\n').length;
    const name = this.attribute('name');
    throw new UserError(`${file}:${line}: <${this.tag}${name ? ` name=${quoted(name)}` : ''}>: ${fault}; ${wayOut}`);
  }
}

const elementsIn = (source: Source, content: readonly Parsed[]): XmlElement[] =>
  content.filter((item) => !(TEXT in item)).map((item) => new XmlElement(source, item));

/** The root element. Entities stay as they are written, so a file can neither grow nor pull in another. */
export function parseXml(file: string, text: string): XmlElement {
  const refuse = (place: string, fault: string): never => {
    const brief = fault.replace(/[\s\p{Cc}]+/gu, ' ').replace(/\.$/, '');
    throw new UserError(
      `${place}: it is not well-formed XML: ${brief.slice(0, 2 * LONGEST_QUOTE)}; mend it, or name a VTR architecture file`,
    );
  };
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) refuse(`${file}:${verdict.err.line}`, verdict.err.msg);
  let content: Parsed[];
  try {
    content = new XMLParser({
      preserveOrder: true,
      captureMetaData: true,
      ignoreAttributes: false,
      attributeNamePrefix: '@',
      ignoreDeclaration: true,
      ignorePiTags: true,
      parseTagValue: false,
      processEntities: false,
    }).parse(text) as Parsed[];
  } catch (error) {
    return refuse(file, messageOf(error));
  }
  return elementsIn({ file, text }, content)[0] ?? refuse(file, 'there is no element');
}
