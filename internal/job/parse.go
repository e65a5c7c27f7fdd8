package job

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/BurntSushi/toml"

	"github.com/warpline-sim/warpline/internal/schema"
	"github.com/warpline-sim/warpline/internal/textfile"
)

const (
	maxFileSize = 16 << 20
	maxNesting  = 32
)

func parseFile(path string) (schema.Table, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	table, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return table, nil
}

func parse(text []byte) (schema.Table, error) {
	text, err := prepare(text)
	if err != nil {
		return nil, err
	}
	table := schema.Table{}
	err = toml.Unmarshal(text, &table)
	if syntax, ok := errors.AsType[toml.ParseError](err); ok {
		if syntax.LastKey != "" {
			return nil, fmt.Errorf("line %d, at key %.80s: %.200s", syntax.Position.Line, syntax.LastKey, syntax.Message)
		}
		return nil, fmt.Errorf("line %d: %.200s", syntax.Position.Line, syntax.Message)
	}
	return table, err
}

// prepare drops comments, which may be in any encoding, and makes plain the
// no-break spaces that come from copying off a page. It refuses deep nesting,
// on which the parser would take quadratic time.
func prepare(text []byte) ([]byte, error) {
	out := make([]byte, 0, len(text))
	depth, dots := 0, 0
	failf := func(format string, args ...any) error {
		return fmt.Errorf("line %d: %s", 1+bytes.Count(out, []byte("\n")), fmt.Sprintf(format, args...))
	}
	for len(text) > 0 {
		r, n := utf8.DecodeRune(text)
		token := text[:n]
		switch r {
		case '#':
			if n, token = bytes.IndexByte(text, '\n'), nil; n < 0 {
				n = len(text)
			}
		case '"', '\'':
			n = stringLength(text)
			token = text[:n]
		case '\u00a0':
			token = []byte(" ")
		case '“', '”', '‘', '’':
			return nil, failf("%c is a typographic quote; use a plain \"", r)
		case '[', '{':
			depth++
		case ']', '}':
			depth = max(depth-1, 0)
		case '.':
			dots++
		case '\n', ',', '=':
			dots = 0
		}
		if !utf8.Valid(token) {
			return nil, failf("the text is not valid UTF-8; save the file as UTF-8")
		}
		if depth+dots > maxNesting {
			return nil, failf("tables and lists nest deeper than the limit of %d", maxNesting)
		}
		out, text = append(out, token...), text[n:]
	}
	return out, nil
}

// stringLength measures the TOML string that text starts with. One that is
// not closed is left for the parser to report.
func stringLength(text []byte) int {
	quote := text[:1]
	if triple := bytes.Repeat(quote, 3); bytes.HasPrefix(text, triple) {
		quote = triple
	}
	for i := len(quote); i < len(text); i++ {
		switch {
		case text[i] == '\\' && quote[0] == '"':
			i++
		case text[i] == '\n' && len(quote) == 1:
			return i
		case bytes.HasPrefix(text[i:], quote):
			end := i + len(quote)
			for len(quote) == 3 && end < min(len(text), i+5) && text[end] == quote[0] {
				end++
			}
			return end
		}
	}
	return len(text)
}

// set applies KEY=VALUE to table. A value that is not TOML is a string.
func set(table schema.Table, override string) error {
	key, text, ok := strings.Cut(override, "=")
	if !ok {
		return errors.New("must have the form KEY=VALUE")
	}
	if !utf8.ValidString(text) {
		return errors.New("the value is not valid UTF-8")
	}
	var value any = strings.TrimSpace(text)
	if parsed, err := parse([]byte("value = " + text)); err == nil && len(parsed) == 1 && !isBareWord(text) {
		value = parsed["value"]
	}
	path, err := splitKey(key)
	if err != nil {
		return err
	}
	for _, name := range path[:len(path)-1] {
		name, _ = schema.Find(table, name)
		if table[name] == nil {
			table[name] = schema.Table{}
		}
		if table, ok = table[name].(schema.Table); !ok {
			return fmt.Errorf("%s is not a table", name)
		}
	}
	name, _ := schema.Find(table, path[len(path)-1])
	table[name] = value
	return nil
}

// isBareWord is true of text such as 12#3, which TOML would cut short.
func isBareWord(text string) bool {
	return strings.Contains(text, "#") && !strings.ContainsAny(text, `"'`)
}

func splitKey(key string) ([]string, error) {
	var path []string
	table, err := parse([]byte(key + " = 0"))
	for len(table) == 1 {
		for name, inner := range table {
			path = append(path, name)
			table, _ = inner.(schema.Table)
		}
	}
	if err != nil || len(path) == 0 {
		return nil, fmt.Errorf("%q is not a dotted key", key)
	}
	return path, nil
}
