package resource_test

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource"
)

const postsYAML = `# The blog.
name: posts
middleware: auth
actions:
  list: &listing
    methods: [get]
    middleware:
      - audit
    defaults:
      filter: {title: Été, id: {$gt: 9007199254740993}, code: "007", big: 1e3}
      fields: id, title
      sort: [-id]
      perPage: 50
  export:
    <<: *listing
    methods: POST
  get:
---
- name: posts.tags
  type: belongsToMany
`

const postsJSON = `[{
	"name": "posts",
	"middleware": ["auth"],
	"actions": {
		"list": {"methods": ["GET"], "middleware": "audit", "defaults": {
			"filter": {"title": "Été", "id": {"$gt": 9007199254740993}, "code": "007", "big": 1e3},
			"fields": ["id", "title"], "sort": "-id", "perPage": 50
		}},
		"export": {"methods": ["POST"], "defaults": {"perPage": 50}},
		"get": {}
	}
}, {"name": "posts.tags", "type": "belongsToMany"}]`

func imported(t *testing.T, name, text string) *site {
	s := newSite(t)
	s.app.Container().Register("auth", mark("auth"))
	s.app.Container().Register("audit", mark("audit"))
	s.api.RegisterActions(actions{"list": {Handler: echo}, "get": {Handler: echo}, "export": {Handler: echo}, "set": {Handler: echo}})
	s.api.Import(fstest.MapFS{"defs/" + name: {Data: []byte(text)}, "defs/old/x": {}}, "defs/*")
	return s
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

// savedForms are the ways in which editors save one text.
func savedForms(text string) map[string]string {
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	return map[string]string{
		"plain": text, "BOM": "\ufeff" + text, "CRLF": windows, "CR": strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16LE": inUTF16(binary.LittleEndian, "\ufeff"+windows), "UTF-16BE": inUTF16(binary.BigEndian, "\ufeff"+text),
	}
}

func TestImport(t *testing.T) {
	for name, text := range map[string]string{"posts.yaml": postsYAML, "posts.JSON": postsJSON} {
		for saved, text := range savedForms(text) {
			t.Run(name+" "+saved, func(t *testing.T) {
				s := imported(t, name, text)
				assert.True(t, s.api.IsDefined("posts.tags"))
				w := s.send("GET /api/posts", "")
				assert.Equal(t, `{"data":{"actionName":"list","resourceName":"posts",`+
					`"filter":{"big":1e3,"code":"007","id":{"$gt":9007199254740993},"title":"Été"},"fields":["id","title"],"sort":["-id"],"perPage":50}}`, w.Body.String())
				assert.Equal(t, "auth audit", w.Header().Get("X-Trace"))
				assert.Equal(t, 405, s.send("GET /api/posts:export", "").Code)
				assert.Contains(t, s.send("POST /api/posts:export", "").Body.String(), `"perPage":50`)
				assert.Contains(t, s.send("POST /api/posts/1/tags", "").Body.String(), `"actionName":"set"`)
			})
		}
	}
}

func TestImportedDefaults(t *testing.T) {
	s := imported(t, "a.yml", `
name: posts
actions:
  get:
    defaults:
      resourceKey: 7
      page: 0x10
      fields: []
      appends: [tags]
      except: body
      extra: {csv: {header: true}}
      values:
        scores: [1.50, ~]
        note: |
          two
          lines
`)
	assert.Equal(t, `{"data":{"actionName":"get","resourceName":"posts","resourceKey":"7","fields":[],"appends":["tags"],"except":["body"],`+
		`"page":16,"values":{"note":"two\nlines\n","scores":[1.50,null]},"extra":{"csv":{"header":true}}}}`, s.get("/api/posts:get"))
}

func TestImportNamesFileLineAndKey(t *testing.T) {
	for _, c := range [][3]string{
		{"a.yml", "name: posts\nactoins: {}", `defs/a.yml:2: actoins: unknown key "actoins"; did you mean "actions"?`},
		{"a.yml", "name: posts\nactions:\n  list:\n    filter: {}", `defs/a.yml:4: actions.list.filter: unknown key "filter"; the keys here are defaults,`},
		{"a.yml", "name: posts\n\nname: tags", `defs/a.yml:3: the key "name" is repeated from line 1`},
		{"a.yml", "name: posts\nmiddleware:\n  - auth\n  - adit", `defs/a.yml:4: middleware[1]: unknown middleware "adit"; did you mean "audit"?`},
		{"a.yml", "name: posts\nmiddleware: role(a", `defs/a.yml:2: middleware: malformed middleware list`},
		{"a.yml", "name: a.b\ntype: many", `defs/a.yml:2: type: unknown resource type "many"`},
		{"a.yml", "name: posts\nactions:\n  lsit:", `defs/a.yml:3: actions.lsit: the action "lsit" has no Handler`},
		{"a.yml", "name: posts\nactions: [list]", `defs/a.yml:2: actions: an object is needed here`},
		{"a.yml", "name: posts\nactions:\n  list:\n    methods: [GET, FETCH]", `defs/a.yml:4: actions.list.methods: unknown method "FETCH"`},
		{"a.yml", "name: posts\nactions:\n  get:\n    defaults: {resourceKey: 010}", `defs/a.yml:4: 010 could be text, a decimal or an octal number`},
		{"a.yml", "# nothing\n\ntype: single", `defs/a.yml:3: the definition lacks the key "name"`},
		{"a.yml", "- name: posts\n- name: posts", `defs/a.yml:2: name: "posts" is defined twice, first by defs/a.yml:1`},
		{"a.yml", "name: posts\nactions: {list: [}", `defs/a.yml:2: the YAML is malformed`},
		{"a.yml", "name: *posts", `defs/a.yml:1: the alias *posts has no anchor`},
		{"a.yml", "name: .inf", `defs/a.yml:1: ".inf" has no equal in JSON`},
		{"a.yml", "# empty", `defs/a.yml: the file has no definition`},
		{"a.json", "{\n\"name\": 7}", `defs/a.json:2: name: text is needed here`},
		{"a.json", "{\"name\": \"a\",\n\"name\": \"b\"}", `defs/a.json:2: the key "name" is repeated from line 1`},
		{"a.json", "{\n\"name\": \"a\",\n}", `defs/a.json:2: JSON takes no comma (,) after the last item`},
		{"a.json", "{\"name\": \"a//b\",\n// note\n\"type\": \"single\"}", `defs/a.json:2: JSON has no comments`},
		{"a.json", "{\"name\":\u00a0\"a\"}", `defs/a.json:1: a no-break space or another special space (U+00A0)`},
		{"a.json", "{\n“name”: “a”}", `defs/a.json:2: JSON takes no such quote (“)`},
		{"a.yml", "name:\u00a0posts\ntype: single", `defs/a.yml:1: a no-break space`},
		{"a.yml", "name:\u00a0posts", `defs/a.yml:1: a no-break space`},
		{"a.yml", "name: posts\nactions:\n\u00a0\u00a0list:", `defs/a.yml:3: a no-break space`},
		{"a.yml", "name: posts\nactions:\n\tlist:", `defs/a.yml:3: the line is indented with a tab`},
		{"a.yml", "name：posts", `defs/a.yml:1: the colon is a full-width one`},
		{"a.yml", "```yaml\nname: posts\n```", `defs/a.yml:1: the line is a Markdown fence`},
		{"a.yml", "name: [posts]", `defs/a.yml:1: name: one text is needed here, not a list`},
		{"a.yml", "name: a\nactions: {list: {defaults: {perPage: 50.0}}}", `without a decimal point or an exponent, not as 50.0`},
		{"a.yml", "name: a\nactions: {list: {defaults: {perPage: '50'}}}", `write it without quotes`},
		{"a.yml", "name: a\nactions: {list: {defaults: {perPage: 50 rows}}}", `write digits alone, not "50 rows"`},
		{"a.yml", "name: a\nactions: {list: {defaults: {page: 99999999999999999999}}}", `99999999999999999999 is too large`},
		{"a.json", "{\"name\": \"a\"}\n{}", `defs/a.json:2: the JSON is malformed`},
		{"a.json", "{\"name\": \"a\", \"actions\": {\"list\": {\"defaults\":\n{\"page\": 0}}}}", `defs/a.json:2: actions.list.defaults.page: a whole number is needed`},
		{"a.toml", "name = 1", `defs/a.toml: the extension ".toml" is not known`},
	} {
		for saved, text := range savedForms(c[1]) {
			assert.Contains(t, imported(t, c[0], text).mistakes(), c[2], saved)
		}
	}
}

func TestImportLimits(t *testing.T) {
	laughs := "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n"
	for i := 1; i < 12; i++ {
		laughs += fmt.Sprintf("a%d: &a%[1]d [%s1]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 8))
	}
	for _, c := range [][3]string{
		{"a.json", strings.Repeat(" ", 4<<20+1), "larger than the limit of 4194304 bytes"},
		{"a.json", strings.Repeat("[", 100) + strings.Repeat("]", 100), "the depth limit is 64"},
		{"a.yaml", strings.Repeat("[", 5000), "the depth limit is 64"},
		{"a.yaml", strings.Repeat("- ", 5000), "the depth limit is 64"},
		{"a.yaml", "a: &a [*a]", "the depth limit is 64"},
		{"a.yaml", laughs, "more than the limit of 1048576 values"},
		{"a.yaml", "name: caf\xe9", "defs/a.yaml: the file has invalid UTF-8"},
	} {
		assert.Contains(t, imported(t, c[0], c[1]).mistakes(), c[2])
	}
}

func TestImportNeedsAFile(t *testing.T) {
	s := newSite(t)
	s.api.Import(fstest.MapFS{}, "*.yaml")
	s.api.Import(fstest.MapFS{}, "[")
	s.api.Import(nil, "*")
	mistakes := s.mistakes()
	assert.Contains(t, mistakes, `Import("*.yaml"): no file matches`)
	assert.Contains(t, mistakes, `Import("["): syntax error in pattern`)
	assert.Contains(t, mistakes, `Import("*"): the file system is nil`)
	assert.Equal(t, 500, s.api.Execute(t.Context(), "posts", "list", resource.Params{}).Status())
}
