// Package source turns the text of a .ma file and its macro libraries into
// sections, keys and words that remember where they stood.
package source

import (
	"fmt"
	"strconv"
	"strings"
)

// Position is a line of a file.
type Position struct {
	File string
	Line int
	// Macro names the macro that the line is part of, and Use is where it was
	// pasted.
	Macro string
	Use   *Position
}

func (p *Position) String() string {
	place := p.File + ":" + strconv.Itoa(p.Line)
	if p.Use != nil {
		place += " (in macro " + Quote(p.Macro) + ", used at " + p.Use.String() + ")"
	}
	return place
}

// Errorf returns an error that starts with the position.
func (p *Position) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", p, fmt.Errorf(format, args...))
}

// Word is a word of a model.
type Word struct {
	// Text is in lower case, and Written as it stood.
	Text, Written string
	*Position
}

// Quote shows the user's text in a message, cut short if it is long.
func Quote(text string) string {
	const most = 60
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "..."
	}
	return strconv.Quote(text)
}
