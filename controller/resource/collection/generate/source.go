package generate

import (
	"bytes"
	_ "embed"
	"fmt"
	"go/format"
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/template"
)

//go:embed models.go.tmpl
var templateText string

var sourceTemplate = template.Must(template.New("models").Parse(templateText))

// Tag returns the field's tag as a literal.
func (f *field) Tag() string {
	return "`json:" + strconv.Quote(f.json) + " gorm:" + strconv.Quote(strings.Join(f.gorm, ";")) + f.others + "`"
}

func (s *schema) source() ([]byte, error) {
	standard, others, joins := map[string]bool{}, map[string]bool{}, false
	for _, m := range s.models {
		for _, f := range m.Fields {
			name, _, _ := strings.Cut(strings.TrimPrefix(f.Type, "*"), ".")
			if path := packages[name]; strings.Contains(path, ".") {
				others[path] = true
			} else if path != "" {
				standard[path] = true
			}
		}
		joins = joins || slices.ContainsFunc(m.Associations, func(f *field) bool { return f.Through != nil })
	}
	var source bytes.Buffer
	err := sourceTemplate.Execute(&source, map[string]any{
		"Standard": slices.Sorted(maps.Keys(standard)), "Others": slices.Sorted(maps.Keys(others)), "Models": s.models, "Joins": joins,
	})
	if err != nil {
		return nil, err
	}
	formatted, err := format.Source(source.Bytes())
	if err != nil {
		return nil, fmt.Errorf("the models are not valid Go: %w", err)
	}
	return formatted, nil
}
