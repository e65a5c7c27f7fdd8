package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/spf13/cobra"

	"github.com/warpline-sim/warpline/internal/job"
	"github.com/warpline-sim/warpline/internal/model"
	"github.com/warpline-sim/warpline/internal/schema"
)

func (a *app) modelsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "models [NAME]",
		Short: "List the models, or one model's keys with their defaults",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				a.listModels()
				return nil
			}
			recipe, err := job.Find(args[0], a.models)
			if err == nil {
				a.describeModel(recipe)
			}
			return err
		},
	}
}

func (a *app) listModels() {
	table(a.stdout, func(w io.Writer) {
		for _, definition := range a.models {
			recipe := model.RecipeOf(definition)
			say(w, "%s\t%s\n", recipe.Name, recipe.Summary)
		}
	})
}

func (a *app) describeModel(recipe model.Recipe) {
	say(a.stdout, "# %s\n[model]\nname = %q\n", recipe.Summary, recipe.Name)
	table(a.stdout, func(w io.Writer) {
		for _, key := range schema.Describe(recipe.Defaults()) {
			if key.Default == nil {
				say(w, "# %s\t# %s\n", key.Name, key.Doc)
			} else {
				say(w, "%s = %s\t# %s\n", key.Name, inline(key.Default), key.Doc)
			}
		}
	})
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
