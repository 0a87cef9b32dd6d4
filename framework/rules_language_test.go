package framework_test

import (
	"net/http"
	"testing"

	"github.com/go-playground/validator/v10"
	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
)

func TestWithMessages(t *testing.T) {
	type in struct {
		Name  string `json:"name"  validate:"required"`
		Code  string `json:"code"  validate:"min=2"`
		Count int    `json:"count" validate:"odd"`
		Mail  string `json:"mail"  validate:"email"`
	}
	app, _ := inputApp[in](
		framework.WithRule("odd", func(f validator.FieldLevel) bool { return f.Field().Int()%2 == 1 }),
		framework.WithRuleMessage("email", "{field}: @"),
		framework.WithMessages("en", map[string]string{"odd": "{field} must be odd", "required": "Fill in {field}"}),
		framework.WithMessages("de", map[string]string{"min": "{field} braucht {param} Zeichen"}),
		framework.WithMessages("de_ch", map[string]string{"odd": "{field} muss ungerade sein"}),
		framework.WithMessages("sv-SE", map[string]string{"required": "{field} saknas", "email": "{field} är fel"}),
	)
	h := mustBuild(t, app)
	for header, want := range map[string][]string{
		"":      {"en", "Fill in name", "code must be at least 2 characters long", "count must be odd", "mail: @"},
		"de-AT": {"de", "name ist ein Pflichtfeld", "code braucht 2 Zeichen", "count must be odd", "mail: @"},
		"DE-ch": {"de-CH", "name ist ein Pflichtfeld", "code braucht 2 Zeichen", "count muss ungerade sein", "mail: @"},
		"sv":    {"sv-SE", "name saknas", "code must be at least 2 characters long", "count must be odd", "mail är fel"},
	} {
		w := call(h, http.MethodPost, "/typed/1", "", "Accept-Language", header)
		got := w.Header().Values("Content-Language")
		for _, fault := range requireProblem(t, w, http.StatusUnprocessableEntity).Errors {
			got = append(got, fault.Message)
		}
		assert.Equal(t, want, got)
		assert.Equal(t, []string{"Accept-Language"}, w.Header().Values("Vary"))
	}

	w := call(h, http.MethodPost, "/typed/1", "{", "Accept-Language", "de")
	assert.Equal(t, http.StatusBadRequest, w.Code)
	assert.Empty(t, w.Header().Get("Content-Language")+w.Header().Get("Vary"), "only the rules are translated")
}

func TestMiddlewareSeesThatMessagesVary(t *testing.T) {
	app, _ := inputApp[inputTitle]()
	app.Use(framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		resp := next()
		return resp.WithBody(map[string]string{"error": resp.Err().Error(), "vary": resp.Header("Vary")})
	}))
	w := call(mustBuild(t, app), http.MethodPost, "/typed/1", "", "Accept-Language", "pt-BR")
	assert.JSONEq(t, `{"error":"title é um campo obrigatório","vary":"Accept-Language"}`, w.Body.String())
	assert.Equal(t, "pt-BR", w.Header().Get("Content-Language"))
}
