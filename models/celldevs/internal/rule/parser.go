package rule

import (
	"slices"

	"github.com/warpline-sim/warpline/models/celldevs/internal/source"
)

// Limits on an expression: on brackets within brackets, and on operations that
// each take the outcome of the one before.
const (
	maxNesting = 500
	maxHeight  = 20_000
)

// parser keeps its first error, and sees only the end of the text from then on.
type parser struct {
	lexer
	scope    *Scope
	set      *Set
	input    bool
	warnings *source.Warnings
	// counts numbers the counts that are kept.
	counts  map[countKey]int
	nesting int
	err     error
}

// Compile compiles the words of a section's rule keys. Only the rules for an
// input may ask for the value of a port.
func Compile(section source.Word, words []source.Word, scope *Scope, input bool, warnings *source.Warnings) (*Set, error) {
	p := parser{lexer: lexer{words: words}, scope: scope, set: &Set{Section: section}, input: input, warnings: warnings, counts: map[countKey]int{}}
	p.token.Position = section.Position
	p.next()
	for {
		p.set.rules = append(p.set.rules, p.rule())
		if p.token.kind == endToken {
			return p.set, p.err
		}
		if p.token.kind == strayToken || p.token.kind == nameToken && !isKeyword(p.token.Text) {
			warnings.Addf(p.token.Position, "the unknown word %s ends the rules of [%s], as in CD++; the rest of them is ignored",
				p.token, section.Text)
			return p.set, nil
		}
	}
}

func (p *parser) failf(at *source.Position, format string, args ...any) expression {
	if p.err == nil {
		p.err = at.Errorf(format, args...)
	}
	p.lexer = lexer{token: token{Word: source.Word{Position: at}}}
	return number(0)
}

func (p *parser) expected(what string) expression {
	return p.failf(p.token.Position, "expected %s but found %s", what, p.token)
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.expected(source.Quote(text))
	}
}

func (p *parser) rule() rule {
	r := rule{at: p.token.Position}
	if p.opensList(portToken) {
		r.results = p.list(p.portAssignment)
	} else {
		r.results = []assignment{{value: p.simple("a rule's result")}}
	}
	if p.opensList(variableToken) {
		r.assign = p.list(p.variableAssignment)
	}
	r.delay = p.simple("a rule's delay")
	if !p.accept("{") {
		p.expected("a rule's condition in braces")
	}
	condition := p.condition()
	p.expect("}")
	r.condition = condition.test
	p.set.chancy = p.set.chancy || condition.random
	return r
}

// opensList reports whether braces that hold statements begin here, rather than
// an expression.
func (p *parser) opensList(target tokenKind) bool {
	ahead := p.lexer
	if !ahead.accept("{") {
		return false
	}
	switch first := ahead.next(); {
	case first.Text == "}":
		return true
	case first.Text == "send" && target == portToken:
		for ahead.token.kind != endToken && ahead.token.Text != "}" && ahead.token.Text != ";" {
			ahead.next()
		}
		return ahead.token.Text == ";"
	case target == portToken:
		return ahead.token.Text == ":=" && first.kind != variableToken
	default:
		return first.kind == target && ahead.token.Text == ":="
	}
}

func (p *parser) list(statement func() assignment) []assignment {
	var list []assignment
	p.expect("{")
	for p.err == nil && !p.accept("}") {
		list = append(list, statement())
		if p.token.Text != "}" {
			p.expect(";")
		}
	}
	return list
}

func (p *parser) portAssignment() assignment {
	if p.token.Text == "send" {
		return assignment{noTarget, p.value()}
	}
	name := p.portName()
	p.expect(":=")
	x := p.value()
	if port, ok := p.port(name.Text); ok {
		return assignment{port, x}
	}
	return assignment{noTarget, p.unknownPort(name)}
}

func (p *parser) variableAssignment() assignment {
	if p.token.kind != variableToken {
		return assignment{value: p.expected("a $variable")}
	}
	name := p.next()
	p.expect(":=")
	x := p.value()
	if index := slices.Index(p.scope.Variables, name.Text[1:]); index >= 0 {
		return assignment{index, x}
	}
	return assignment{noTarget, p.variable(name)}
}

// portName reads the name of a port, with or without its "~".
func (p *parser) portName() source.Word {
	switch name := p.token; name.kind {
	case portToken:
		name.Text = p.next().Text[1:]
		return name.Word
	case nameToken:
		return p.next().Word
	default:
		p.expected("the name of a port")
		return name.Word
	}
}

// port finds a neighbour port. CD++ calls the default one "out" where it is
// written, and "neighborchange" where it is read.
func (p *parser) port(name string) (index int, ok bool) {
	if index := slices.Index(p.scope.Ports, name); index >= 0 {
		return index, true
	}
	return 0, name == "out" || name == "neighborchange"
}

func (p *parser) variable(name token) expression {
	index := slices.Index(p.scope.Variables, name.Text[1:])
	if index < 0 {
		return p.unknown(name.Position, name.String(), "statevariables")
	}
	return expression{compute: func(e *Env) float64 { return e.Variables[index] }}
}

func (p *parser) unknownPort(name source.Word) expression {
	return p.unknown(name.Position, source.Quote(name.Text), "neighborports")
}

// unknown stands for a name that a key does not list. It fails the run only if
// it is evaluated, since CD++ lets it pass in a rule that never runs.
func (p *parser) unknown(at *source.Position, name, key string) expression {
	p.warnings.Addf(at, "%s is not among the %s; the run fails if it gets here", name, key)
	return computed(traits{effects: true}, func(e *Env) float64 { return e.failf(at, "%s is not among the %s", name, key) })
}

// simple reads a result or a delay, which needs braces unless it is a constant.
func (p *parser) simple(what string) expression {
	if p.accept("{") {
		inside := p.value()
		p.expect("}")
		return inside
	}
	if p.accept("-") {
		return negate(p.bare(what))
	}
	return p.bare(what)
}

func (p *parser) bare(what string) expression {
	_, named := constants[p.token.Text]
	if !named && p.token.kind != numberToken && p.token.Text != "?" && p.token.Text != "[" {
		return p.expected(what + ", as a number or in braces,")
	}
	return p.primary()
}
