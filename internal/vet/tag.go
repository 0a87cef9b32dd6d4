package vet

import (
	"go/types"
	"path"
	"slices"

	"github.com/gibson/gibson/internal/tags"
)

// checkTags checks what the tags of a struct say by themselves, whoever embeds it.
func (c *checker) checkTags(s *types.Struct) {
	fields := fieldsOf(s)
	for _, f := range fields {
		for _, g := range grammars() {
			if keys := g.keysOf(f); keys != nil {
				c.checkMarker(f, keys)
			}
		}
	}
	if i := slices.IndexFunc(fields, isComponent); i >= 0 {
		_, err := tags.ComponentName(string(fields[i].tag))
		c.reportTag(fields[i], err)
		for _, f := range slices.Delete(fields, i, i+1) {
			c.checkInject(f)
		}
	}
}

func isComponent(f field) bool {
	return f.Embedded() && isNamed(indirect(f.Type()), containerPath, "Component")
}

// checkMarker checks the tag of a Base or a member.
func (c *checker) checkMarker(f field, keys []string) {
	pairs, err := tags.Parse(string(f.tag))
	for _, err := range append(tags.CheckKeys(pairs, keys), err) {
		c.reportTag(f, err)
	}
	for _, pair := range pairs {
		if err := checkValue(pair); err != nil && slices.Contains(keys, pair.Key) {
			c.reportf(c.at(f, pair.Key), "%v", err)
		}
	}
}

func checkValue(pair tags.Pair) (err error) {
	switch pair.Key {
	case "middleware", "skip":
		_, err = tags.ParseRefs(pair.Value)
	case "status":
		_, err = tags.Status(pair.Value)
	case "errors":
		_, err = tags.Errors(pair.Value)
	case "deprecated":
		_, err = tags.Deprecated(pair.Value)
	case "hidden":
		_, err = tags.Hidden(pair.Value)
	case "id":
		_, err = tags.ID(pair.Value)
	case "produces":
		_, err = tags.Produces(pair.Value)
	case "tag":
		_, err = tags.Heading(pair.Value)
	}
	return err
}

// checkPlain checks a field of a class that is neither a Base nor a member.
func (c *checker) checkPlain(k *class, f field) {
	if !c.isLocal(f) || slices.ContainsFunc(grammars(), func(g grammar) bool { return g.keysOf(f) != nil }) {
		return
	}
	c.checkInject(f)
	c.checkForgottenInject(k, f)
	for _, key := range []string{"handler", "middleware", "route", "skip"} {
		if _, ok := f.tag.Lookup(key); ok {
			c.reportf(c.at(f, key), "the tag %s has no effect on a field of type %s; put it on %s.Base or a field such as _ %[3]s.%s",
				key, c.typeName(f.Type()), path.Base(k.path), k.markers[0])
			return
		}
	}
}

func (c *checker) checkInject(f field) {
	_, _, err := tags.Inject(string(f.tag))
	c.reportTag(f, err)
}
