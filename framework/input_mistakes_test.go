//gibsonvet:ignore the mistakes are what is tested

package framework_test

import (
	"mime/multipart"
	"strings"
	"testing"
	"time"

	"github.com/go-playground/validator/v10"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

// requireInputMistakes checks that Build gives one line for each of want, which that line holds.
func requireInputMistakes[T any](t *testing.T, want []string, opts ...framework.Option) {
	t.Helper()
	app, _ := inputApp[T](opts...)
	_, err := app.Build()
	require.Error(t, err)
	for _, text := range want {
		assert.Contains(t, err.Error(), text)
	}
	assert.Len(t, strings.Split(err.Error(), "\n"), len(want), err.Error())
}

func TestMistakesInSourceTags(t *testing.T) {
	type inner struct {
		Token string `header:"X-Token"`
	}
	type hidden struct{} //nolint:unused // the mistake
	type in struct {
		Untagged string
		Typo     string                `qeury:"typo"`
		private  string                `query:"private"` //nolint:unused // the mistake
		Twice    string                `query:"twice" header:"Twice"`
		First    string                `query:"same"`
		Second   string                `query:"same"`
		Filter   map[string]string     `header:"filter"`
		Done     chan int              `json:"done"`
		Cover    *multipart.FileHeader `json:"cover"`
		Host     string                `header:"Host"`
		Day      string                `query:"day" time_format:"2006"`
		Inner    inner                 `json:"inner"`
		*hidden                        //nolint:unused // the mistake
	}
	requireInputMistakes[in](t, []string{
		`framework_test.in: field Untagged: no source tag; add path, query, header, cookie, json or form, or json:"-" if no request fills it`,
		`field Typo: unknown tag key "qeury"; did you mean "query"?`,
		`field private: query:"private": an unexported field cannot be filled; export it`,
		`field Twice: query:"twice" and header:"Twice": a field has one source outside the body; declare a field for each`,
		`field Second: query:"same": field First has the same name; rename one`,
		`field Filter: header:"filter": map[string]string cannot be read from text; use a string, number`,
		`field Done: json:"done": JSON cannot fill chan int; change the type, or tag the field json:"-"`,
		`field Cover: json:"cover": an upload comes in a form; use the form tag`,
		`field Host: header:"Host": net/http keeps Host apart from the headers; read req.HTTP().Host`,
		`field Day: time_format:"2006": time_format needs a time.Time, not string; remove it`,
		`framework_test.inner: field Token: header:"X-Token": the struct is inside the JSON body of framework_test.in, where this tag has no effect`,
		`field hidden: an embedded pointer to an unexported struct cannot be set; embed framework_test.hidden by value, or export it`,
	})
}

func TestAPathFieldThatTheRouteLacks(t *testing.T) {
	type in struct {
		Slug string `uri:"slug"`
	}
	requireInputMistakes[in](t, []string{`path:"slug", but the route has no such parameter; add :slug to the route`})

	type alsoBad struct {
		Slug string `path:"slug" validate:"max=abc"`
	}
	requireInputMistakes[alsoBad](t, []string{`the route has no such parameter`, `rule max cannot read its parameter "abc"`})
}

func TestMistakesInDefaults(t *testing.T) {
	type line struct {
		Count int8 `json:"count" default:"300"`
	}
	type in struct {
		Page  int                   `query:"page"  default:"first"`
		Limit int                   `query:"limit" default:"500" validate:"max=100"`
		Cover *multipart.FileHeader `form:"cover"  default:"a.png"`
		Seen  map[string]int        `json:"seen"   default:"a"`
		Lines []line                `json:"lines"`
	}
	requireInputMistakes[in](t, []string{
		`field Page: default:"first": the default cannot be read; make it a whole number`,
		`field Limit: default:"500": the default breaks the field's own rules, as it must be at most 100; change one of them`,
		`field Cover: default:"a.png": an upload cannot have a default; remove it`,
		`field Seen: default:"a": the default cannot be read; make it JSON that fits map[string]int`,
		`framework_test.line: field Count: default:"300": the default cannot be read; make it a whole number from -128 to 127`,
	})
}

func TestABadParameterIsFoundWhereverItStands(t *testing.T) {
	type line struct {
		Deep string `json:"deep" validate:"max=abc"`
	}
	type in struct {
		Plain    string                  `json:"plain"    validate:"required,max=abc"`
		Omitted  *int                    `json:"omitted"  binding:"omitempty,max=abc"`
		Items    []string                `json:"items"    validate:"dive,max=abc"`
		Keys     map[string]int          `json:"keys"     validate:"dive,keys,max=abc,endkeys"`
		Choice   string                  `json:"choice"   validate:"numeric|max=abc"`
		Optional framework.Optional[int] `json:"optional" validate:"max=abc"`
		Wait     time.Duration           `json:"wait"     validate:"max=abc"`
		Loose    any                     `json:"loose"    validate:"max=abc"`
		Lines    map[string][]*line      `json:"lines"`
	}
	var want []string
	for _, field := range []string{
		`Plain: validate:"required,max=abc"`, `Omitted: binding:"omitempty,max=abc"`, `Items: validate:"dive,max=abc"`,
		`Keys: validate:"dive,keys,max=abc,endkeys"`, `Choice: validate:"numeric|max=abc"`, `Optional: validate:"max=abc"`,
		`Wait: validate:"max=abc"`, `Loose: validate:"max=abc"`, `Deep: validate:"max=abc"`,
	} {
		want = append(want, "field "+field+`: rule max cannot read its parameter "abc"; give a value of the kind that it compares`)
	}
	requireInputMistakes[in](t, want)
}

func TestMistakesInRules(t *testing.T) {
	type in struct {
		Agree  bool      `json:"agree"  validate:"required"`
		Typo   string    `json:"typo"   validate:"requird"`
		Space  string    `json:"space"  validate:"required, max=3"`
		Comma  string    `json:"comma"  validate:"required,"`
		Dive   string    `json:"dive"   validate:"dive"`
		Keys   []string  `json:"keys"   validate:"dive,keys,min=1,endkeys"`
		Mails  []string  `json:"mails"  validate:"email"`
		Flag   bool      `json:"flag"   validate:"max=1"`
		Level  int       `json:"level"  validate:"oneof=low high"`
		Before time.Time `json:"before" validate:"max=2030-01-01"`
		Other  string    `json:"other"  validate:"eqfield=Spcae"`
		Wire   string    `json:"wire"   validate:"required_with=agree"`
		Kinds  string    `json:"kinds"  validate:"gtfield=Level"`
		Pair   string    `json:"pair"   validate:"required_if=Level"`
		Value  string    `json:"value"  validate:"required_if=Typo x Level high"`
	}
	requireInputMistakes[in](t, []string{
		`field Agree: validate:"required": required on a plain bool refuses false; use *bool or framework.Optional[bool]`,
		`field Typo: validate:"requird": unknown rule "requird"; did you mean "required"?`,
		`unknown rule " max"; remove the space`,
		`field Comma: validate:"required,": a rule is empty; remove the stray separator`,
		`dive needs a slice, an array or a map, not string; remove dive`,
		`keys needs a map, not []string`,
		`rule email checks text, not []string; put dive before it`,
		`field Flag: validate:"max=1": rule max does not work on bool`,
		`rule oneof compares int as a number; list whole numbers`,
		`rule max compares a time with now, and ignores "2030-01-01"; remove the parameter`,
		`has no field "Spcae"; did you mean "Space"?`,
		`has no field "agree"; rules use Go names, so write "Agree"`,
		`rule gtfield cannot compare string with Level, which is int; give both the same type`,
		`rule required_if takes a value after each field; write required_if=Field value`,
		`field Value: validate:"required_if=Typo x Level high": rule required_if cannot read its parameter`,
	})
}

func TestEachMistakeOfOneRuleSaysWhere(t *testing.T) {
	type in struct {
		VAT string `json:"vat" validate:"required_if=Kind"`
	}
	const where = `.in: field VAT: validate:"required_if=Kind": `
	requireInputMistakes[in](t, []string{where + "rule required_if takes a value", where + `framework_test.in has no field "Kind"`})
}

func TestMistakesInCustomRules(t *testing.T) {
	requireInputMistakes[inputTitle](t, []string{
		`custom validate rule "dive": the name is reserved or holds punctuation; choose another`,
		`custom validate rule "even": its function is nil; pass one`,
	}, framework.WithRule("even", nil), framework.WithRule("dive", func(validator.FieldLevel) bool { return true }))
}
