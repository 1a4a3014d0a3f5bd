/** A Tcl script makes its commands as it runs. So it is sourced by one that hands each command of interest to gpcmap. */
import fs from 'node:fs';

const literal = (text: string): string =>
  `"${text.replace(/[^\w /.-]/g, (odd) => `\\u${odd.charCodeAt(0).toString(16).padStart(4, '0')}`)}"`;

/** `yosys -import` defines procedures that call `yosys`, so they come through here too. */
const interception = (folder: string, ask: string): string => `
  variable calls 0
  rename ::yosys ::gpcmap::real
  proc opened {name mode} {
    set file [open $name $mode]
    fconfigure $file -encoding utf-8 -translation lf
    return $file
  }
  proc answer {words} {
    set base ${literal(`${folder}/tcl`)}
    append base [incr ::gpcmap::calls]
    if {![file exists $base.answer]} {
      set file [opened $base.request w]
      puts -nonewline $file [join [list $::gpcmap::site [pwd] {*}$words] \\u0001]
      close $file
      ${ask && `real ${literal(ask)}`}
    }
    if {![file exists $base.answer]} { return "" }
    set file [opened $base.answer r]
    set text [read $file]
    close $file
    return $text
  }
  proc ::yosys {args} {
    set text ""
    if {[regexp {(^|[\\s;])(synth\\w*|script|scratchpad)([\\s;]|$)} [join $args]]} { set text [::gpcmap::answer $args] }
    if {$text ne ""} { set args [list $text] }
    uplevel 1 [list ::gpcmap::real {*}$args]
  }`;

/** The script that stands for the user's `file`. `site` comes back in each request, and `ask` gets gpcmap's attention. */
export const tclWrapper = (file: string, site: number, folder: string, ask: readonly string[]): string =>
  `if {![namespace exists ::gpcmap]} { namespace eval ::gpcmap {${interception(folder, ask.join('; '))}
} }
set ::gpcmap::site ${site}
if {[info exists argv0]} { set argv0 ${literal(file)} }
source ${literal(file)}
`;

export interface TclRequest {
  readonly site: number;
  /** The script's working folder. */
  readonly folder: string;
  readonly words: readonly string[];
}

/** Calls are numbered from 1, in the order in which they are made. */
export const answerFile = (folder: string, call: number): string => `${folder}/tcl${call}.answer`;

export function readRequest(folder: string, call: number): TclRequest {
  const [site, current, ...words] = fs.readFileSync(`${folder}/tcl${call}.request`, 'utf8').split('\u0001');
  return { site: Number(site), folder: current, words };
}

/** The call as a line of a script, if it can be one. Yosys reads a single word as such a line itself. */
export const lineOf = ({ words }: TclRequest): string | undefined =>
  words.length === 1 || words.every((word) => /^[^\s"#]\S*(?<![;\\])$/.test(word)) ? words.join(' ') : undefined;
