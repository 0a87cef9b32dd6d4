package apptest

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/reach"
)

// items are the lines of one entry, by their label.
type items map[string][]string

func (a items) equal(b items) bool { return maps.EqualFunc(a, b, slices.Equal) }

// snapshot is the text of one, read back. A heading has several entries where
// other rows come with other fields or limits.
type snapshot map[string][]items

func parse(text string) snapshot {
	s, current := snapshot{}, items{}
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
			current = items{}
			s[line] = append(s[line], current)
		}
	}
	return s
}

// allows reports whether s has all that an entry gives, under its heading or
// that of a wider audience: a grant that moves from public to a role opens nothing.
func (s snapshot) allows(heading string, is items) bool {
	candidates := s[heading]
	if audience, action, ok := strings.Cut(heading, can); ok && audience != reach.Public {
		candidates = slices.Concat(candidates, s[reach.SignedIn+can+action], s[reach.Public+can+action])
	}
	return slices.ContainsFunc(candidates, func(was items) bool {
		return !slices.ContainsFunc(labels, func(label string) bool { return opens(label, was[label], is[label]) })
	})
}

// changes are the differences between two snapshots, each as a line.
type changes struct{ opened, other []string }

// compare reports how actual differs from kept, with what has become more open first.
func compare(kept, actual string) string {
	before, after := parse(kept), parse(actual)
	var c changes
	for _, heading := range sorted(slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))) {
		was, is := before[heading], after[heading]
		if len(was) == 1 && len(is) == 1 {
			for _, label := range labels {
				c.compareItems(heading, label, was[0][label], is[0][label])
			}
			continue
		}
		for _, entry := range is {
			if !slices.ContainsFunc(was, entry.equal) {
				c.add(!before.allows(heading, entry), "%s: is new%s", heading, summary(entry))
			}
		}
		for _, entry := range was {
			if !slices.ContainsFunc(is, entry.equal) {
				c.add(false, "%s: is gone%s", heading, summary(entry))
			}
		}
	}
	if c.opened == nil && c.other == nil {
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
	case label == labelCredentials, label == labelRows, gained == nil && lost == nil, slices.Contains(slices.Concat(gained, lost), all):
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

// summary says how open an entry is.
func summary(entry items) (text string) {
	if entry[labelRows] == nil {
		return "; credentials: " + list(labelCredentials, entry[labelCredentials])
	}
	for _, label := range labels {
		if entry[label] != nil {
			text += "; " + label + ": " + list(label, entry[label])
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
