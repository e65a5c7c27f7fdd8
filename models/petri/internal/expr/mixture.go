package expr

import (
	"errors"
	"slices"
)

// Component is one term of a mixture, such as 0.3 * Uniform[1, 2].
type Component struct {
	Share     Expr
	Name      string
	Arguments []Expr
}

// ParseMixture reads a sum of terms, each a product with one call of a function
// that is among the names.
func (s Scope) ParseMixture(text string, names []string) ([]Component, error) {
	p := newParser(s, text)
	components := []Component{p.component(names)}
	for p.accept("+") {
		components = append(components, p.component(names))
	}
	return components, p.finish(text)
}

func (p *parser) component(names []string) Component {
	c := Component{Share: Number(1)}
	for symbol := "*"; ; symbol = p.next() {
		if ahead := p.scanner; symbol == "*" && c.Name == "" && slices.Contains(names, ahead.next()) && ahead.token == "[" {
			c.Name = p.next()
			for _, argument := range p.arguments() {
				c.Arguments = append(c.Arguments, argument.Expr)
			}
		} else {
			_, f := operator(symbol)
			c.Share = combine(f, c.Share, p.operand().Expr)
		}
		if p.token != "*" && p.token != "/" {
			break
		}
	}
	if c.Name == "" {
		p.fail(errors.New("a term names no distribution"))
	}
	return c
}
