package inspect

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/gibson/gibson/framework"
)

// Print builds the app and writes each route's chain as the page shows it: the
// middleware in the order that they run, each with its origin, then the handler
// and what was skipped. It needs neither [Serve] nor a server.
func Print(w io.Writer, app *framework.App) error {
	if _, err := app.Build(); err != nil {
		return err
	}
	var out bytes.Buffer
	for i, r := range routesOf(app.Endpoints()) {
		if i > 0 {
			out.WriteByte('\n')
		}
		out.WriteString(plain(r.Key))
		if r.Doc.Summary != "" {
			out.WriteString("  # " + plain(r.Doc.Summary))
		}
		out.WriteByte('\n')
		for _, l := range r.Chain {
			printLayer(&out, l.Origin, l.Name, l, "")
		}
		printLine(&out, originHandler, r.Name+keyNote("needs", r.Needs()))
		for _, name := range r.Skipped {
			printLine(&out, "skipped", name)
		}
	}
	_, err := out.WriteTo(w)
	return err
}

func printLayer(out *bytes.Buffer, label, text string, l layerView, indent string) {
	text += keyNote("needs", l.Needs) + keyNote("provides", l.Provides)
	if l.Idle {
		text += " (not for this action)"
	}
	printLine(out, label, text)
	for _, inner := range l.Holds {
		text := indent + "- " + inner.Name
		if inner.Origin != "" {
			text += " [" + inner.Origin + "]"
		}
		printLayer(out, "", text, inner, indent+"  ")
	}
}

func keyNote(verb string, keys []string) string {
	if keys == nil {
		return ""
	}
	return " (" + verb + " " + strings.Join(keys, ", ") + ")"
}

func printLine(out *bytes.Buffer, label, text string) {
	fmt.Fprintf(out, "  %-9s %s\n", plain(label), plain(text))
}

// plain quotes text that would break the line or steer a terminal.
func plain(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}
