package main

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gibson/gibson/bench/measure"
)

// table is the lines of a Markdown table, the heading first.
type table [][]string

func (t table) print(out io.Writer, caption string) error {
	widths := make([]int, len(t[0]))
	for _, line := range t {
		for i, cell := range line {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var rule []string
	for _, width := range widths {
		rule = append(rule, strings.Repeat("-", width))
	}
	var text strings.Builder
	for _, line := range slices.Insert(slices.Clone(t), 1, rule) {
		for i, cell := range line {
			fmt.Fprintf(&text, "| %-*s ", widths[i], cell)
		}
		text.WriteString("|\n")
	}
	_, err := fmt.Fprintf(out, "%s\n%s %s, %s/%s.\n", &text, caption, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}

func method(plan *measure.Plan) string {
	return fmt.Sprintf("Medians of %d interleaved rounds, in %s on one CPU.", plan.Rounds, plan.Clock())
}
