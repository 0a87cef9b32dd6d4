package apptest

import (
	"fmt"
	"slices"
	"strings"
)

// snapshot is the text of one, read back.
type snapshot struct {
	headings []string
	items    map[string]map[string][]string // by heading, then by label
}

func parse(text string) snapshot {
	s := snapshot{items: map[string]map[string][]string{}}
	current := map[string][]string{}
	for line := range strings.SplitSeq(text, "\n") {
		switch rest, indented := strings.CutPrefix(line, indent); {
		case line == "" || line[0] == '#':
		case indented:
			label, item, _ := strings.Cut(rest, ": ")
			if separator, ok := separators[label]; !ok {
				current[label] = append(current[label], item)
			} else if item != none {
				current[label] = append(current[label], strings.Split(item, separator)...)
			}
		default:
			if s.items[line] == nil {
				s.headings, s.items[line] = append(s.headings, line), map[string][]string{}
			}
			current = s.items[line]
		}
	}
	return s
}

// changes are the differences between two snapshots, each as a line.
type changes struct{ opened, other []string }

// compare reports how actual differs from kept, with what has become more open first.
func compare(kept, actual string) string {
	before, after := parse(kept), parse(actual)
	var c changes
	for _, heading := range after.headings {
		was, existed := before.items[heading]
		if !existed {
			c.add(true, "%s: is new%s", heading, summary(after.items[heading]))
			continue
		}
		for _, label := range labels {
			c.compareItems(heading, label, was[label], after.items[heading][label])
		}
	}
	for _, heading := range before.headings {
		if after.items[heading] == nil {
			c.add(false, "%s: is gone", heading)
		}
	}
	if kept != "" && c.opened == nil && c.other == nil {
		c.add(false, "the file's order, spacing or comments")
	}
	return section("More open", c.opened) + section("Other changes", c.other)
}

var labels = []string{labelMiddleware, labelCredentials, labelRows, labelRead, labelWrite, labelLimit}

func (c *changes) add(opens bool, format string, args ...any) {
	if line := fmt.Sprintf(format, args...); opens {
		c.opened = append(c.opened, line)
	} else {
		c.other = append(c.other, line)
	}
}

func (c *changes) compareItems(heading, label string, was, is []string) {
	if slices.Equal(was, is) {
		return
	}
	gained, lost := without(is, was), without(was, is)
	opens := opens(label, was, is)
	switch {
	case label == labelCredentials || label == labelRows || gained == nil && lost == nil:
		c.add(opens, "%s: %s: %s, in place of %s", heading, label, list(label, is), list(label, was))
	case lost == nil:
		c.add(opens, "%s: %s: gains %s", heading, label, list(label, gained))
	case gained == nil:
		c.add(opens, "%s: %s: loses %s", heading, label, list(label, lost))
	default:
		c.add(opens, "%s: %s: gains %s, and loses %s", heading, label, list(label, gained), list(label, lost))
	}
}

// opens reports whether a change may let more through. Where that cannot be told,
// as for a filter that was edited or a middleware that may be a guard, it may.
func opens(label string, was, is []string) bool {
	switch label {
	case labelRows, labelRead, labelWrite:
		return !slices.Contains(was, all) && without(is, was) != nil
	case labelCredentials:
		return slices.ContainsFunc(without(was, is), func(lost string) bool { return !strings.HasSuffix(lost, optional) })
	}
	return without(was, is) != nil
}

// without takes one of items away for each of others, so that a guard is missed
// even where another has the same name.
func without(items, others []string) (rest []string) {
	others = slices.Clone(others)
	for _, item := range items {
		if i := slices.Index(others, item); i >= 0 {
			others = slices.Delete(others, i, i+1)
		} else {
			rest = append(rest, item)
		}
	}
	return rest
}

func list(label string, items []string) string {
	switch {
	case len(items) == 0:
		return none
	case label == labelRows:
		return strings.Join(items, " or ")
	case label == labelLimit:
		return strings.Join(items, " and ")
	}
	return strings.Join(items, separators[label])
}

// summary says how open a new entry is.
func summary(items map[string][]string) (text string) {
	if items[labelRows] == nil {
		return "; credentials: " + list(labelCredentials, items[labelCredentials])
	}
	for _, label := range labels {
		if items[label] != nil {
			text += "; " + label + ": " + list(label, items[label])
		}
	}
	return text
}

func section(title string, lines []string) string {
	if lines == nil {
		return ""
	}
	return "\n" + title + ":\n" + indent + strings.Join(lines, "\n"+indent) + "\n"
}
