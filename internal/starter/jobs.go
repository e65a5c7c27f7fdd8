// Package starter gives a new user files to start from.
package starter

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/BurntSushi/toml"

	"github.com/warpline-sim/warpline/internal/model"
	"github.com/warpline-sim/warpline/internal/schema"
)

// Jobs makes a job for each model, with that model's defaults.
func Jobs(models []model.Definition) []File {
	var files []File
	for _, definition := range models {
		recipe := model.RecipeOf(definition)
		text := "# A job to start from: every key has its default.\nend_time = 100.0\nseed = 1\n\n" + ModelTable(recipe)
		files = append(files, File{"jobs/" + url.PathEscape(recipe.Name) + ".toml", []byte(text)})
	}
	return files
}

// ModelTable is a model's keys with their defaults, as a job's [model] table.
func ModelTable(recipe model.Recipe) string {
	lines := []string{"# " + recipe.Summary, "[model]", "name = " + inline(recipe.Name)}
	for _, key := range schema.Describe(recipe.Defaults()) {
		if key.Default == nil {
			lines = append(lines, fmt.Sprintf("# %s\t# %s", key.Name, key.Doc))
		} else {
			lines = append(lines, fmt.Sprintf("%s = %s\t# %s", key.Name, inline(key.Default), key.Doc))
		}
	}
	var text strings.Builder
	aligned := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, line := range lines {
		_, _ = fmt.Fprintln(aligned, strings.ReplaceAll(line, "\n", " ")) // a Builder takes all
	}
	_ = aligned.Flush()
	return text.String()
}

// inline writes a TOML value on one line, which the encoder cannot do for tables.
func inline(value any) string {
	var parts []string
	switch v := value.(type) {
	case schema.Table:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			parts = append(parts, toml.Key{key}.String()+" = "+inline(v[key]))
		}
		return "{ " + strings.Join(parts, ", ") + " }"
	case []any:
		for _, item := range v {
			parts = append(parts, inline(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	text, err := toml.Marshal(schema.Table{"v": value})
	if err != nil {
		return fmt.Sprint(value)
	}
	return strings.TrimSpace(strings.TrimPrefix(string(text), "v = "))
}
