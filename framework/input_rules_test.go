package framework_test

import (
	"net/http"
	"net/netip"
	"testing"
	"time"

	"github.com/go-playground/validator/v10"
	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
)

func TestNestedStructsAreValidated(t *testing.T) {
	type address struct {
		PostCode string `json:"post_code" validate:"required"`
	}
	type line struct {
		SKU string `json:"sku" validate:"required"`
	}
	type audit struct {
		Reason string `json:"reason" validate:"max=3"`
	}
	type in struct {
		audit
		ShipTo  *address          `json:"ship_to"`
		Dived   []line            `json:"dived" validate:"dive"`
		Lines   []*line           `json:"lines" validate:"max=2"`
		Grid    [][]line          `json:"grid"`
		ByName  map[string]line   `json:"by_name"`
		Labels  map[string]string `json:"labels" validate:"dive,keys,alpha,endkeys,required"`
		Ignored []line            `json:"ignored" validate:"-"`
	}
	inputCases[in]{
		"nothing sent": {body: `{"ignored":[{}]}`, want: in{Ignored: []line{{}}}},
		"embedded":     {body: `{"reason":"long"}`, status: 422, errors: []string{"reason: reason must be at most 3 characters long"}},
		"a struct":     {body: `{"ship_to":{"post_code":""}}`, status: 422, errors: []string{"ship_to.post_code: post_code is required"}},
		"with dive":    {body: `{"dived":[{"sku":"a"},{}]}`, status: 422, errors: []string{"dived[1].sku: sku is required"}},
		"without dive": {body: `{"lines":[{"sku":"a"},{}],"grid":[[],[{}]],"by_name":{"b":{},"a":{}}}`, status: 422, errors: []string{
			"lines[1].sku: sku is required", "grid[1][0].sku: sku is required", "by_name[a].sku: sku is required", "by_name[b].sku: sku is required",
		}},
		"keys and values": {body: `{"labels":{"1":"x","a":""}}`, status: 422, errors: []string{
			"labels[1]: labels[1] must hold only the letters a to z", "labels[a]: labels[a] is required",
		}},
	}.run(t)
}

func TestRequired(t *testing.T) {
	type in struct {
		Agree *bool      `json:"agree" validate:"required"`
		Count *int       `json:"count" validate:"required"`
		Tags  []string   `json:"tags"  validate:"required"`
		At    time.Time  `json:"at"    validate:"required"`
		Addr  netip.Addr `json:"addr"  validate:"required"`
	}
	missing := []string{"agree: agree is required", "count: count is required", "tags: tags is required", "at: at is required", "addr: addr is required"}
	inputCases[in]{
		"false and zero are values": {
			body: `{"agree":false,"count":0,"tags":[],"at":"2024-05-17","addr":"::1"}`,
			want: in{new(false), new(0), []string{}, time.Date(2024, 5, 17, 0, 0, 0, 0, time.UTC), netip.IPv6Loopback()},
		},
		"absent": {body: `{}`, status: 422, errors: missing},
		"null":   {body: `{"agree":null,"count":null,"tags":null,"at":null,"addr":null}`, status: 422, errors: missing},
	}.run(t)
}

func TestMessagesUseWireNamesForOtherFields(t *testing.T) {
	type card struct {
		HolderName string `json:"holder"`
	}
	type in struct {
		StartsAt  time.Time `query:"from"`
		EndsAt    time.Time `json:"to"      validate:"omitempty,gtfield=StartsAt"`
		Password  string    `json:"secret"`
		Repeat    string    `json:"again"   validate:"eqfield=Password"`
		BuyerKind string    `json:"kind"`
		TaxID     string    `json:"vat"     validate:"required_if=BuyerKind firm"`
		Coupon    string    `json:"coupon"  validate:"excluded_with=TaxID Password"`
		MainCard  card      `json:"card"`
		Signer    string    `json:"signer"  validate:"eqcsfield=MainCard.HolderName"`
		Cards     []card    `json:"cards"   validate:"unique=HolderName"`
		Contact   string    `json:"contact" validate:"omitempty,email|eqfield=Password"`
	}
	const body = `{"to":"2024-01-01","secret":"a","kind":"firm","coupon":"c","signer":"s","cards":[{},{}],"contact":"x"}`
	inputCases[in]{"English": {query: "from=2024-05-17", body: body, status: 422, errors: []string{
		"to: to must be after from", "again: again must be the same as secret", "vat: vat is required when kind is firm",
		"coupon: coupon must not be sent with vat or secret", "signer: signer must be the same as card.holder",
		"cards: cards must not repeat the same holder", "contact: contact must be a valid email address or the same as secret",
	}}}.run(t)

	app, _ := inputApp[in]()
	h := mustBuild(t, app)
	for _, lang := range []string{"de", "es", "fr", "ja", "pt-BR", "ru", "zh"} {
		w := call(h, "POST", "/typed/4?from=2024-05-17", body, "Accept-Language", lang)
		assert.Len(t, requireProblem(t, w, 422).Errors, 7)
		assert.NotRegexp(t, "StartsAt|EndsAt|Password|BuyerKind|TaxID|MainCard|HolderName|Key:|Error:", w.Body.String())
	}
}

func TestMessagesFollowAcceptLanguage(t *testing.T) {
	type in struct {
		Name string `json:"name" validate:"required"`
		Code string `json:"code" validate:"semver"`
	}
	const english, german, french = "name is required", "name ist ein Pflichtfeld", "name est un champ obligatoire"
	cases := inputCases[in]{}
	for header, want := range map[string]string{
		"":                    english,
		"de":                  german,
		"DE-ch":               german,
		"fr-CA, de":           french,
		"de;q=0.5, fr;q=0.8":  french,
		"de ; Q=0.9,en;q=0.8": german,
		"en-GB,de;q=0.9":      english,
		"tlh, de;q=0.1":       german,
		"de;q=0":              english,
		"de;q=0.5, *":         english,
		"tlh":                 english,
		";;,=;q=,de;q=x":      english,
		"zh-CN":               "name为必填字段",
		"zh-Hant-HK":          "name為必填欄位",
	} {
		// No catalog has semver.
		cases["for "+header] = inputCase[in]{header: []string{"Accept-Language", header}, status: 422, errors: []string{
			"name: " + want, "code: code must be a valid semantic version",
		}}
	}
	cases.run(t)
}

func TestCustomRules(t *testing.T) {
	type in struct {
		Step  int   `json:"step"`
		Count int   `json:"count" validate:"multiple"`
		More  []int `json:"more"  validate:"dive,multiple"`
	}
	multiple := framework.WithRule("multiple", func(f validator.FieldLevel) bool {
		assert.Contains(t, []string{"count Count", "more More"}, f.FieldName()+" "+f.StructFieldName())
		assert.IsType(t, &in{}, f.Top().Interface())
		return f.Field().Int()%max(f.Parent().FieldByName("Step").Int(), 1) == 0
	})
	inputCases[in]{
		"kept":   {body: `{"step":2,"count":4}`, want: in{Step: 2, Count: 4}},
		"broken": {body: `{"step":2,"count":3,"more":[2,5]}`, status: 422, errors: []string{"count: count is not valid", "more[1]: more[1] is not valid"}},
	}.run(t, multiple)

	other, _ := inputApp[in]()
	_, err := other.Build()
	assert.ErrorContains(t, err, `unknown rule "multiple"`, "a rule belongs to one app")
}

func TestARuleOnAValueOfAnyType(t *testing.T) {
	type in struct {
		Value any `json:"value" validate:"omitempty,max=3"`
	}
	inputCases[in]{
		"fits":             {body: `{"value":"abc"}`, want: in{"abc"}},
		"cannot be judged": {body: `{"value":true}`, status: 422, errors: []string{"value: value must be at most 3"}},
	}.run(t)
}

func TestAStructBehindAnInterfaceIsValidated(t *testing.T) {
	h, _ := inputHandle(t, func(req *framework.Request) framework.Response {
		return framework.Error(req.Validate(struct {
			Item any `json:"item"`
		}{&inputTitle{}}))
	})
	assert.Equal(t, []string{"item.title: title is required"}, inputErrors(requireProblem(t, call(h, http.MethodPost, "/", ""), 422)))
}

func TestValidate(t *testing.T) {
	type model struct {
		Title string `json:"title" validate:"required"`
		Pages int
		Next  *model `json:"next"`
	}
	ring := &model{Title: "a"}
	ring.Next = ring
	h, _ := inputHandle(t, func(req *framework.Request) framework.Response {
		assert.NoError(t, req.Validate(ring))
		return framework.Error(req.Validate(model{Next: &model{}}))
	})
	problem := requireProblem(t, call(h, http.MethodPost, "/", "", "Accept-Language", "de"), 422)
	assert.Equal(t, []string{"title: title ist ein Pflichtfeld", "next.title: title ist ein Pflichtfeld"}, inputErrors(problem))
}
