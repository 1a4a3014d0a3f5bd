/** Finds each use of a name in a module, and what it stands for. */
import { bracketsAt, closing } from './brackets.js';
import { type Declaration, type Item, itemsUnder, type Reference, type Scope } from './model.js';
import { contains, isIdentifier, lineage, type Node, type Range, type SourceFile, within } from './syntax.js';

export function lookUp(scope: Scope, name: string): Declaration | undefined {
  for (const { names } of lineage(scope)) if (names.has(name)) return names.get(name);
  return undefined;
}

export function scopeAt(scope: Scope, range: Range): Scope {
  const inner = scope.children.find((child) => contains(child, range));
  return inner ? scopeAt(inner, range) : scope;
}

/** The parents under which an identifier declares or labels something, or names a port or parameter of another module. */
const NAMING =
  /^(module_\w+|name_of_instance|attr_spec|seq_block|generate_block|ifdef_condition|text_macro_name|named_parameter_assignment|(net|variable)_decl_assignment|param_assignment|list_of_\w*identifiers|ansi_port_declaration|tf_port_item|\w+_body_declaration|type_declaration|enum_name_declaration)$/;

function isUse(tokens: readonly Node[], at: number): boolean {
  const { parent } = tokens[at];
  // `.name` alone connects the signal of that name.
  if (parent!.type === 'named_port_connection') return parent!.children.length === 2;
  return !NAMING.test(parent!.type) && !/^(\.|::)$/.test(tokens[at - 1]?.type);
}

function referenceAt(file: SourceFile, tokens: readonly Node[], first: number, scope: Scope): Reference {
  const isMacro = tokens[first - 1]?.type === '`';
  const from = tokens[first - Number(isMacro)].from;
  let declaration = isMacro ? undefined : lookUp(scope, file.nameOf(tokens[first]));
  let last = first;
  let { brackets, next } = bracketsAt(tokens, first + 1);
  while (/^(\.|::)$/.test(tokens[next]?.type) && isIdentifier(tokens[next + 1] ?? tokens[next])) {
    // A member of a struct is still a use of the struct, whose type is not known.
    if (declaration?.kind !== 'signal') declaration = declaration?.inner?.names.get(file.nameOf(tokens[next + 1]));
    last = next + 1;
    ({ brackets, next } = bracketsAt(tokens, last + 1));
  }
  const isCall = tokens[next]?.type === '(' && !brackets.length;
  const to = tokens[isCall ? closing(tokens, next) : next - 1].to;
  const path = { from, to: tokens[last].to };
  return { from, to, path, name: file.nameOf(tokens[last]), declaration, selects: brackets, isMacro, isCall };
}

/** Also notes on each declaration the items that assign it. */
export function findReferences(file: SourceFile, root: Item, scope: Scope): Reference[] {
  const tokens = file.tokensIn(root);
  const references = tokens.flatMap((token, at) =>
    isIdentifier(token) && isUse(tokens, at) ? [referenceAt(file, tokens, at, scopeAt(scope, token))] : [],
  );
  for (const item of itemsUnder(root)) {
    if (item.kind !== 'assign') continue;
    let end = 0;
    for (const reference of within(references, item.assignment!.target)) {
      if (reference.from < end) continue;
      [end, reference.isWritten] = [reference.to, true];
      reference.declaration?.writers.push(item);
    }
  }
  return references;
}
