package wire

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// embedding is a struct whose fields are promoted. Reached twice at one depth, it promotes nothing.
type embedding struct {
	typ   reflect.Type
	index []int
	twice bool
}

// claim is a field's bid for a name.
type claim struct {
	reflect.StructField
	name              string
	tagged, contested bool
}

// promotion visits a struct breadth first, so that a shallower claim always comes earlier.
type promotion struct {
	seen   map[reflect.Type]bool
	next   []embedding
	claims map[string]claim
}

// members lists the members that encoding/json gives the struct t.
func (d drafts) members(t reflect.Type) (members []Member) {
	p := promotion{seen: map[reflect.Type]bool{}, next: []embedding{{typ: t}}, claims: map[string]claim{}}
	for len(p.next) > 0 {
		level := p.next
		p.next = nil
		for _, e := range level {
			p.visit(e)
		}
	}
	for _, c := range p.claims {
		if !c.contested {
			members = append(members, newMember(c.StructField, c.name, d.of(c.Type)))
		}
	}
	slices.SortFunc(members, func(a, b Member) int { return slices.Compare(a.Index, b.Index) })
	return members
}

func (p *promotion) visit(e embedding) {
	if p.seen[e.typ] {
		return
	}
	p.seen[e.typ] = true
	for sf := range e.typ.Fields() {
		sf.Index = slices.Concat(e.index, sf.Index)
		switch c := claimOf(sf); {
		case !sf.IsExported() && !embedsStruct(sf), sf.Tag.Get("json") == "-":
		case embedsStruct(sf) && !c.tagged:
			p.embed(indirect(sf.Type), sf.Index)
		case OnJSONv2 && slices.Contains([]string{",inline", ",unknown", ",embed"}, sf.Tag.Get("json")):
			p.claims[fmt.Sprint(",", sf.Index)] = c // it is a member to a caller, and takes no name from another field
		default:
			c.contested = e.twice
			p.settle(c)
		}
	}
}

func embedsStruct(sf reflect.StructField) bool {
	return sf.Anonymous && indirect(sf.Type).Kind() == reflect.Struct
}

func (p *promotion) embed(t reflect.Type, index []int) {
	if i := slices.IndexFunc(p.next, func(e embedding) bool { return e.typ == t }); i >= 0 {
		p.next[i].twice = true
		return
	}
	p.next = append(p.next, embedding{typ: t, index: index})
}

// settle gives a name to the shallower field, then to the tagged one; in a tie neither gets it.
func (p *promotion) settle(c claim) {
	held, taken := p.claims[c.name]
	level := len(held.Index) == len(c.Index)
	switch {
	case !taken, level && c.tagged && !held.tagged:
		p.claims[c.name] = c
	case level && c.tagged == held.tagged:
		held.contested = true
		p.claims[c.name] = held
	}
}

func claimOf(sf reflect.StructField) claim {
	if name := nameIn(sf.Tag.Get("json")); name != "" {
		return claim{StructField: sf, name: name, tagged: true}
	}
	return claim{StructField: sf, name: sf.Name}
}

// v2Names reads the name in a tag: any text up to a comma, text in single quotes, or else a leading identifier.
var v2Names = regexp.MustCompile(`^(?:([^,\\'"` + "`" + `]*)(?:,|$)|'([^\\']*)'|([\pL_][\pL\pN_]*))`)

// nameIn returns the name that a json tag gives, or "".
func nameIn(tag string) string {
	if OnJSONv2 {
		if parts := v2Names.FindStringSubmatch(tag); parts != nil {
			return strings.Join(parts[1:], "")
		}
		return ""
	}
	name, _, _ := strings.Cut(tag, ",")
	if strings.ContainsFunc(name, forbiddenInName) {
		return ""
	}
	return name
}

func forbiddenInName(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("!#$%&()*+-./:;<=>?@[]^_{|}~ ", r)
}

// hasV2Tags reports whether the struct t, or one that it embeds, has a tag that the first version of encoding/json
// would read otherwise: a quoted name, or an option such as format, embed or case.
func hasV2Tags(t reflect.Type, outer []reflect.Type) bool {
	if t.Kind() != reflect.Struct || slices.Contains(outer, t) {
		return false
	}
	for sf := range t.Fields() {
		tag := sf.Tag.Get("json")
		parts := strings.Split(tag, ",")
		switch inner := indirect(sf.Type); {
		case !sf.IsExported() && !sf.Anonymous, tag == "-":
		case strings.ContainsAny(tag, "\\'\"`"),
			slices.ContainsFunc(parts[1:], IsV2Option),
			embedsStruct(sf) && !sf.IsExported() && parts[0] != "" && reflect.PointerTo(inner).NumMethod() > 0,
			embedsStruct(sf) && parts[0] == "" && hasV2Tags(inner, append(outer, t)):
			return true
		}
	}
	return false
}

// IsV2Option reports whether an option of a json tag is one that only json/v2 reads.
func IsV2Option(option string) bool {
	name, _, _ := strings.Cut(option, ":")
	return slices.Contains([]string{"case", "embed", "format", "inline", "unknown"}, name)
}
