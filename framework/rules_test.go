package framework_test

import (
	"database/sql"
	"errors"
	"log/slog"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-playground/validator/v10"
	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
)

func TestARequiredStructMustBeSent(t *testing.T) {
	type size struct {
		Width int `json:"width"`
	}
	type paper struct {
		Weight int `json:"weight" default:"80"`
	}
	type sheet struct {
		Size size `json:"size" validate:"required"`
	}
	type in struct {
		Size   size           `json:"size"   validate:"required"`
		Paper  paper          `json:"paper"  validate:"required"`
		Sheets []sheet        `json:"sheets"`
		Sizes  []size         `json:"sizes"  validate:"dive,required"`
		ByID   map[int]*sheet `json:"by_id"`
	}
	missing := []string{"size: size is required", "paper: paper is required"}
	inputCases[in]{
		"no body": {status: 422, errors: missing},
		"absent":  {body: `{}`, status: 422, errors: missing},
		"null":    {body: `{"size":null,"paper":null}`, status: 422, errors: missing},
		"empty, or with zeros": {
			body: `{"SIZE":{},"paper":{},"sheets":[{"size":{"width":0}}],"sizes":[{}],"by_id":{"7":{"size":{}}}}`,
			want: in{Paper: paper{80}, Sheets: []sheet{{}}, Sizes: []size{{}}, ByID: map[int]*sheet{7: {}}},
		},
		"further in": {body: `{"size":{},"paper":{},"sheets":[{"size":{}},{}],"sizes":[{},null],"by_id":{"7":{}}}`, status: 422, errors: []string{
			"sheets[1].size: size is required", "sizes[1]: sizes[1] is required", "by_id[7].size: size is required",
		}},
	}.run(t)
}

var ruleTrim = framework.WithRule("trim", func(f validator.FieldLevel) bool {
	f.Field().SetString(strings.TrimSpace(f.Field().String()))
	return true
})

func TestACustomRuleMayChangeItsField(t *testing.T) {
	type in struct {
		Name  string                     `json:"name"  validate:"trim,min=1"`
		Nick  framework.Optional[string] `json:"nick"  validate:"trim,required"`
		Mails []string                   `json:"mails" validate:"dive,trim,email"`
	}
	inputCases[in]{
		"trimmed": {body: `{"name":" a ","nick":"b ","mails":[" c@example.com"]}`, want: in{"a", optionalOf("b"), []string{"c@example.com"}}},
		"blank": {body: `{"name":"  ","nick":" "}`, status: 422, errors: []string{
			"name: name must be at least 1 character long", "nick: nick is required",
		}},
	}.run(t, ruleTrim)
}

func TestACustomRuleGetsANullTypeWhole(t *testing.T) {
	type in struct {
		Note sql.NullString `json:"note" validate:"known"`
	}
	inputCases[in]{"null": {body: `{}`, status: 422, errors: []string{"note: note is not valid"}}}.run(t,
		framework.WithRule("known", func(f validator.FieldLevel) bool { return f.Field().Interface().(sql.NullString).Valid }))
}

type ruleStage int

var ruleStages = []string{"draft", "review", "live"}

func (s ruleStage) String() string { return ruleStages[s] }

func (s *ruleStage) UnmarshalText(text []byte) error {
	if *s = ruleStage(slices.Index(ruleStages, string(text))); *s < 0 {
		return errors.New("no such stage")
	}
	return nil
}

func TestMessagesSpeakOfValuesAsAClientSendsThem(t *testing.T) {
	type in struct {
		Stage ruleStage       `json:"stage" validate:"oneof=0 1"`
		Next  ruleStage       `json:"next"  validate:"gte=review"`
		Date  string          `json:"date"  validate:"required_if=Stage 2"`
		Price decimal.Decimal `json:"price" validate:"gt=0"`
		ID    uuid.UUID       `json:"id"    validate:"ne=00000000-0000-0000-0000-000000000000"`
	}
	inputCases[in]{
		"English": {body: `{"stage":"live"}`, status: 422, errors: []string{
			"stage: stage must be one of draft, review", "next: next must be at least review", "date: date is required when stage is live",
			"price: price must be greater than 0", "id: id must not be 00000000-0000-0000-0000-000000000000",
		}},
		"German": {body: `{"stage":"live"}`, header: []string{"Accept-Language", "de"}, status: 422, detail: "[draft review]"},
	}.run(t)
}

func TestAMapsKeyIsNamedAsAClientSendsIt(t *testing.T) {
	type in struct {
		Levels map[slog.Level]int   `json:"levels" validate:"dive,gt=0"`
		Days   map[time.Weekday]int `json:"days"   validate:"dive,gt=0"`
		Stages map[ruleStage]int    `json:"stages" validate:"dive,gt=0"`
	}
	inputCases[in]{
		"broken": {body: `{"levels":{"WARN":0},"days":{"1":0},"stages":{"live":0}}`, status: 422, errors: []string{
			"levels[WARN]: levels[WARN] must be greater than 0", "days[1]: days[1] must be greater than 0", "stages[live]: stages[live] must be greater than 0",
		}},
	}.run(t)
}

func TestAnEnumsZeroCountsIfItWasSent(t *testing.T) {
	type step struct {
		Stage ruleStage `json:"stage" validate:"required"`
	}
	type in struct {
		Stage ruleStage `json:"stage" validate:"required,oneof=draft live"`
		From  ruleStage `query:"from"`
		Why   string    `json:"why"   validate:"required_with=From"`
		Old   ruleStage `json:"old"   validate:"excluded_with=Why"`
		Next  ruleStage `json:"next"  validate:"required" default:"draft"`
		Steps []step    `json:"steps"`
	}
	inputCases[in]{
		"sent":                  {body: `{"stage":"draft","old":"draft","steps":[{"stage":"draft"}]}`, want: in{Steps: []step{{}}}},
		"absent":                {body: `{"steps":[{"stage":"draft"},{}]}`, status: 422, errors: []string{"stage: stage is required", "steps[1].stage: stage is required"}},
		"null":                  {body: `{"stage":null}`, status: 422, errors: []string{"stage: stage is required"}},
		"named by another rule": {query: "from=draft", body: `{"stage":"draft"}`, status: 422, errors: []string{"why: why is required with from"}},
		"excluded":              {body: `{"stage":"draft","why":"x","old":"draft"}`, status: 422, errors: []string{"old: old must not be sent with why"}},
	}.run(t)
}

func TestPresent(t *testing.T) {
	type in struct {
		Count int                        `json:"count" validate:"present,max=5"`
		Paid  bool                       `json:"paid"  validate:"present"`
		Note  string                     `json:"note"  validate:"present"`
		Nick  framework.Optional[string] `json:"nick"  validate:"present"`
	}
	missing := []string{"count: count is required", "paid: paid is required", "note: note is required", "nick: nick is required"}
	inputCases[in]{
		"zeros":  {body: `{"count":0,"paid":false,"note":"","nick":""}`, want: in{Nick: optionalOf("")}},
		"absent": {body: `{}`, status: 422, errors: missing},
		"null":   {body: `{"count":null,"paid":null,"note":null,"nick":null}`, status: 422, errors: missing},
	}.run(t)
}

func TestDatesInTextAreComparedAsDates(t *testing.T) {
	type in struct {
		From string `json:"from" validate:"datetime=02.01.2006"`
		To   string `json:"to"   validate:"datetime=02.01.2006,gtefield=From"`
	}
	inputCases[in]{
		"in order": {body: `{"from":"31.12.2023","to":"01.01.2024"}`, want: in{"31.12.2023", "01.01.2024"}},
		"reversed": {body: `{"from":"01.01.2024","to":"31.12.2023"}`, status: 422, errors: []string{"to: to must not be before from"}},
	}.run(t)
}

func TestRulesThatCannotJudgeAreRefused(t *testing.T) {
	type in struct {
		From   uuid.UUID             `json:"from"   validate:"len=36"`
		To     uuid.UUID             `json:"to"     validate:"gtfield=From"`
		Start  string                `json:"start"  validate:"required" binding:"-"`
		End    string                `json:"end"    validate:"gtefield=Start"`
		At     time.Time             `json:"at"     validate:"email"`
		Money  ruleMoney             `json:"money"  validate:"structonly,required"`
		Name   string                `json:"name"   validate:"maxsize=1MB"`
		Photo  *multipart.FileHeader `form:"photo"  validate:"maxsize=2XB"`
		Sheet  *multipart.FileHeader `form:"sheet"  validate:"mimetype=image/jpg"`
		hidden string                `validate:"required"` //nolint:unused // its rule is the mistake
	}
	app, _ := inputApp[in]()
	_, err := app.Build()
	for field, fix := range map[string]string{
		"From": "WithValueOf", "To": "WithValueOf", "Start": "remove one of the tags", "End": "datetime=", "At": "checks text",
		"Money": "put it last", "Name": "use max", "Photo": "such as 500kB", "Sheet": "such as image/png", "hidden": "export it",
	} {
		assert.Regexp(t, "field "+field+": .*"+fix, err)
	}
}

type ruleMoney struct {
	Cents    int64  `json:"cents"`
	Currency string `json:"currency" validate:"omitempty,iso4217"`
}

func TestWithValueOf(t *testing.T) {
	type in struct {
		Low  ruleMoney                     `json:"low"  validate:"gt=0" default:"{\"cents\":1}"`
		High *ruleMoney                    `json:"high" validate:"omitempty,gtfield=Low"`
		Tip  framework.Optional[ruleMoney] `json:"tip"  validate:"max=500"`
		Fees []ruleMoney                   `json:"fees" validate:"unique,dive,min=10"`
		Why  string                        `json:"why"  validate:"required_if=Tip 0"`
	}
	cases := inputCases[in]{
		"kept": {body: `{"high":{"cents":2}}`, want: in{Low: ruleMoney{Cents: 1}, High: &ruleMoney{Cents: 2}}},
		"broken": {body: `{"low":{"cents":0},"high":{},"tip":{"cents":501},"fees":[{"cents":9}]}`, status: 422, errors: []string{
			"low: low must be greater than 0", "high: high must be greater than low", "tip: tip must be at most 500", "fees[0]: fees[0] must be at least 10",
		}},
		"from other rules": {body: `{"tip":{},"fees":[{"cents":10},{"cents":10,"currency":"EUR"}]}`, status: 422, errors: []string{
			"fees: fees must not hold duplicates", "why: why is required when tip is 0",
		}},
		"its own fields": {body: `{"low":{"cents":1,"currency":"x"}}`, status: 422, errors: []string{"low.currency: currency must be a valid currency code"}},
	}
	cases.run(t, framework.WithValueOf(func(m ruleMoney) int64 { return m.Cents }))
	cases.run(t, framework.WithValueOf(func(m *ruleMoney) *int64 { return &m.Cents }))
}

func TestWithValueOfTheSameType(t *testing.T) {
	type in struct {
		Name string `json:"name" validate:"required"`
	}
	inputCases[in]{
		"blank":     {body: `{"name":" "}`, status: 422, errors: []string{"name: name is required"}},
		"unchanged": {body: `{"name":" a"}`, want: in{" a"}},
	}.run(t, framework.WithValueOf(strings.TrimSpace))
}

func TestNotNull(t *testing.T) {
	type in struct {
		Name framework.Optional[string] `json:"name" validate:"omitempty,notnull,min=2"`
		IDs  []framework.Optional[int]  `json:"ids"  validate:"dive,notnull"`
	}
	inputCases[in]{
		"absent": {body: `{}`},
		"null":   {body: `{"name":null,"ids":[0,null]}`, status: 422, errors: []string{"name: name must not be null", "ids[1]: ids[1] must not be null"}},
		"short":  {body: `{"name":"a"}`, status: 422, errors: []string{"name: name must be at least 2 characters long"}},
	}.run(t)

	type pointed struct {
		Name *string `json:"name" validate:"notnull"`
	}
	app, _ := inputApp[pointed]()
	_, err := app.Build()
	assert.ErrorContains(t, err, "notnull needs a framework.Optional")
	inputCases[pointed]{"an app's own rule of that name": {body: `{"name":"a"}`, want: pointed{new("a")}}}.run(t,
		framework.WithRule("notnull", func(validator.FieldLevel) bool { return true }))
}

func TestWithRuleMessage(t *testing.T) {
	type in struct {
		Count  int               `json:"count"  validate:"multiple=3"`
		Name   *string           `json:"name"   validate:"min=1"`
		Repeat int               `json:"repeat" validate:"eqfield=Count"`
		Size   int               `json:"size"   validate:"gt=9|multiple=2"`
		Notes  map[string]string `json:"notes"  validate:"dive,required"`
	}
	want := []string{
		"count: count is no multiple of 3", "name: Fill in name", "repeat: Repeat count",
		"size: size must be greater than 9 or is no multiple of 2", "notes[{param}]: Fill in notes[{param}]",
	}
	const body = `{"count":1,"size":1,"notes":{"{param}":""}}`
	inputCases[in]{
		"English": {body: body, status: 422, errors: want},
		"German":  {body: body, header: []string{"Accept-Language", "de"}, status: 422, errors: want},
	}.run(t,
		framework.WithRuleMessage("multiple", "{field} is no multiple of {param}"),
		framework.WithRuleMessage("required", "Fill in {field}"),
		framework.WithRuleMessage("eqfield", "Repeat {param}"),
		framework.WithRule("multiple", func(f validator.FieldLevel) bool { return f.Field().Int()%int64(f.Param()[0]-'0') == 0 }),
	)
}

func TestMistakesInTheOptionsForRules(t *testing.T) {
	for want, option := range map[string]framework.Option{
		`unknown rule "requird"; did you mean "required"?`: framework.WithRuleMessage("requird", "x"),
		`write "min", and {param} in the message`:          framework.WithRuleMessage("min=3", "x"),
		"omitempty never fails":                            framework.WithRuleMessage("omitempty", "x"),
		"the message is empty":                             framework.WithRuleMessage("min", ""),
		"{value} stands for nothing":                       framework.WithRuleMessage("min", "{value} is small"),
		`"german!" is not a language tag`:                  framework.WithMessages("german!", nil),
		`WithMessages("sv"): "mni": unknown rule`:          framework.WithMessages("sv", map[string]string{"mni": "x"}),
		"WithValueOf: the function for int is nil":         framework.WithValueOf[int, int](nil),
	} {
		_, err := framework.New(option).Build()
		assert.ErrorContains(t, err, want)
	}
}

func TestAlwaysSendsNilAsEmpty(t *testing.T) {
	type shelf struct {
		Books  []string       `json:"books,omitempty" openapi:"always"`
		Counts map[string]int `json:"counts"          openapi:"always"`
		Maybe  []string       `json:"maybe"`
	}
	type item struct {
		Tags *[]string `json:"tags" openapi:"always"`
	}
	byID := map[int][]*item{1: {{}}}
	h, _ := inputHandle(t, answer(framework.OK(map[string]any{
		"shelves": []shelf{{}}, "byID": byID, "optional": optionalOf(item{}),
	})))
	assert.JSONEq(t, `{"shelves":[{"books":[],"counts":{},"maybe":null}],"byID":{"1":[{"tags":[]}]},"optional":{"tags":[]}}`,
		call(h, http.MethodPost, "/", "").Body.String())
	assert.Nil(t, byID[1][0].Tags, "the handler's value is left alone")
}
