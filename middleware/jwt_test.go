package middleware_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func jwtHeader(t *testing.T, claims jwt.MapClaims) string {
	t.Helper()
	if claims["exp"] == nil {
		claims["exp"] = time.Now().Add(time.Hour).Unix()
	}
	raw, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(stockSecret))
	require.NoError(t, err)
	return "Bearer " + raw
}

func TestJWT(t *testing.T) {
	const bare, invalid = `Bearer realm="api"`, `Bearer error="invalid_token"`
	key, recently := []byte(stockSecret), time.Now().Add(-time.Minute).Unix()
	plain, optional := middleware.JWTOptions{Key: key}, middleware.JWTOptions{Key: key, Optional: true}
	for name, c := range map[string]struct {
		opts        middleware.JWTOptions
		ref, header string
		status      int
		challenge   string
	}{
		"valid":               {plain, "it", jwtHeader(t, jwt.MapClaims{}), 200, ""},
		"absent":              {plain, "it", "", 401, bare},
		"another scheme":      {plain, "it", "Basic YTpi", 401, bare},
		"no token":            {plain, "it", "Bearer ", 401, bare},
		"no space":            {plain, "it", strings.Replace(jwtHeader(t, jwt.MapClaims{}), " ", "", 1), 401, bare},
		"in lower case":       {plain, "it", strings.Replace(jwtHeader(t, jwt.MapClaims{}), "Bearer", "bearer ", 1), 200, ""},
		"an expiry as text":   {plain, "it", jwtHeader(t, jwt.MapClaims{"exp": "99999999999"}), 401, invalid},
		"expired":             {plain, "it", jwtHeader(t, jwt.MapClaims{"exp": recently}), 401, invalid},
		"within the leeway":   {middleware.JWTOptions{Key: key, Leeway: time.Hour}, "it", jwtHeader(t, jwt.MapClaims{"exp": recently}), 200, ""},
		"another issuer":      {middleware.JWTOptions{Key: key, Issuer: "a"}, "it", jwtHeader(t, jwt.MapClaims{"iss": "b"}), 401, invalid},
		"another audience":    {middleware.JWTOptions{Key: key, Audience: "a"}, "it", jwtHeader(t, jwt.MapClaims{"aud": "b"}), 401, invalid},
		"optional and absent": {optional, "it", "", 200, ""},
		"optional and bad":    {optional, "it", "Bearer junk", 401, invalid},
		"optional but scoped": {optional, "it(read)", "", 401, bare},
		"scopes as text":      {plain, "it(a:read, b)", jwtHeader(t, jwt.MapClaims{"scope": "b c a:read"}), 200, ""},
		"scopes as a list":    {plain, "it(b)", jwtHeader(t, jwt.MapClaims{"scp": []any{1, "b"}}), 200, ""},
		"a scope missing":     {plain, "it(a, b)", jwtHeader(t, jwt.MapClaims{"scope": "a bb"}), 403, `Bearer error="insufficient_scope", scope="a b"`},
	} {
		t.Run(name, func(t *testing.T) {
			got := stockRunNamed(t, middleware.JWT(c.opts), c.ref, stockRequest("GET", "/", "Authorization", c.header))
			assert.Equal(t, c.status, got.Status)
			assert.Equal(t, c.status == 200, got.NextCalled)
			assert.Equal(t, c.challenge, got.Header.Get("WWW-Authenticate"))
			_, ok := middleware.JWTClaimsOf(got.Request)
			assert.Equal(t, c.status == 200 && c.header != "", ok)
		})
	}
}

func TestJWTClaims(t *testing.T) {
	header := jwtHeader(t, jwt.MapClaims{"sub": "7", "scope": "a b", "tenant": int64(1<<62 + 1)})
	got := middlewaretest.Run(t, middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret)}), stockRequest("GET", "/", "Authorization", header))
	claims, _ := middleware.JWTClaimsOf(got.Request)
	assert.Equal(t, "7", claims.Subject)
	assert.Equal(t, []string{"a", "b"}, claims.Scopes)
	assert.Equal(t, json.Number("4611686018427387905"), claims.All["tenant"])
}

func TestJWTSubjectOfAnotherType(t *testing.T) {
	guard := middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret)})
	for sub, want := range map[string]string{
		`42`: "200 42", `4611686018427387905`: "200 4611686018427387905", `null`: "200 ",
		`4.2`: "401 ", `1e3`: "401 ", `true`: "401 ", `["7"]`: "401 ", `{"id":7}`: "401 ",
	} {
		header := jwtHeader(t, jwt.MapClaims{"sub": json.RawMessage(sub)})
		got := middlewaretest.Run(t, guard, stockRequest("GET", "/", "Authorization", header))
		claims, _ := middleware.JWTClaimsOf(got.Request)
		assert.Equal(t, want, fmt.Sprint(got.Status, " ", claims.Subject), sub)
	}
}

func TestJWTSchemeAndCookie(t *testing.T) {
	raw := strings.TrimPrefix(jwtHeader(t, jwt.MapClaims{"scope": "read"}), "Bearer ")
	guard := middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret), Scheme: "Token", Cookie: "session"})
	for _, c := range []struct{ ref, header, cookie, want string }{
		{"it", "Token " + raw, "", "200 "},
		{"it(read)", "token " + raw, "session=junk", "200 "},
		{"it(read)", "", "theme=dark; session=" + raw, "200 "},
		{"it", "Basic YTpi", "session=" + raw, "200 "},
		{"it", "Bearer " + raw, "", `401 Token realm="api"`},
		{"it", "", "session=; other=" + raw, `401 Token realm="api"`},
		{"it", "Token junk", "session=" + raw, `401 Token error="invalid_token"`},
		{"it(write)", "", "session=" + raw, `403 Token error="insufficient_scope", scope="write"`},
	} {
		got := stockRunNamed(t, guard, c.ref, stockRequest("GET", "/", "Authorization", c.header, "Cookie", c.cookie))
		assert.Equal(t, c.want, fmt.Sprint(got.Status, " ", got.Header.Get("WWW-Authenticate")), c)
	}
}

func TestJWTInOpenAPI(t *testing.T) {
	app := framework.New(framework.WithStrict())
	opts := middleware.JWTOptions{Key: []byte(stockSecret), Scheme: "Token", Cookie: "session"}
	app.Handle("GET", "/me", answering(framework.NoContent()), middleware.JWT(opts))
	opts.Optional = true
	app.Handle("GET", "/feed", answering(framework.NoContent()), middleware.JWT(opts))
	openapi.Serve(app, openapi.Options{})

	var document struct {
		Paths      map[string]map[string]struct{ Security json.RawMessage }
		Components struct{ SecuritySchemes json.RawMessage }
	}
	require.NoError(t, json.Unmarshal(stockCall(stockBuild(t, app), stockRequest("GET", "/openapi.json")).Body.Bytes(), &document))
	assert.JSONEq(t, `[{"token":[]},{"cookie":[]}]`, string(document.Paths["/me"]["get"].Security))
	assert.JSONEq(t, `[{"token":[]},{"cookie":[]},{}]`, string(document.Paths["/feed"]["get"].Security))
	assert.JSONEq(t, `{
		"token": {"type":"apiKey","in":"header","name":"Authorization","description":"The word Token, a space and a JSON Web Token."},
		"cookie": {"type":"apiKey","in":"cookie","name":"session","description":"A JSON Web Token."}
	}`, string(document.Components.SecuritySchemes))
}

func TestJWTTakesOnlyWhatIsMeantAsACredentialHere(t *testing.T) {
	type object = map[string]any
	private := edKey("a")
	public, secret := private.Public(), []byte(stockSecret)
	shop, unnamed := middleware.JWTOptions{Key: public, Audience: "shop"}, middleware.JWTOptions{Key: public}
	google := middleware.JWTOptions{Key: public, Issuer: "https://accounts.google.com"}
	logout := object{"http://schemas.openid.net/event/backchannel-logout": object{}}
	for name, c := range map[string]struct {
		opts           middleware.JWTOptions
		header, claims object
		refusal        string
	}{
		"one of its audiences":          {shop, nil, object{"aud": []string{"web", "shop"}}, ""},
		"no audience on either side":    {unnamed, nil, object{}, ""},
		"an audience, and we have none": {unnamed, nil, object{"aud": "other"}, "has set no Audience"},
		"the same with a secret":        {middleware.JWTOptions{Key: secret}, nil, object{"aud": "other"}, "has set no Audience"},
		"no audience, and we have one":  {shop, nil, object{}, "aud"},
		"an empty list of audiences":    {shop, nil, object{"aud": []string{}, "client_id": "shop"}, "aud"},
		"Cognito":                       {shop, nil, object{"client_id": "shop", "token_use": "access"}, ""},
		"Cognito, for another client":   {shop, nil, object{"client_id": "other"}, "another audience"},
		"Cognito, and we have no name":  {unnamed, nil, object{"client_id": "other"}, "has set no Audience"},
		"our client, for another API":   {shop, nil, object{"client_id": "shop", "aud": "other"}, "another audience"},
		"a client_id of our own":        {middleware.JWTOptions{Key: secret}, nil, object{"client_id": "7"}, ""},
		"Google":                        {google, nil, object{"iss": "https://accounts.google.com"}, ""},
		"Google with no scheme":         {google, nil, object{"iss": "accounts.google.com"}, ""},
		"not quite Google":              {google, nil, object{"iss": "http://accounts.google.com"}, "another issuer"},
		"another with no scheme":        {middleware.JWTOptions{Key: public, Issuer: "https://id.example"}, nil, object{"iss": "id.example"}, "another issuer"},
		"an access token":               {unnamed, object{"typ": "application/AT+JWT"}, object{}, ""},
		"a logout token":                {unnamed, object{"typ": "logout+jwt"}, object{}, "another type"},
		"a logout token with no type":   {unnamed, nil, object{"events": logout}, "another type"},
		"a security event":              {unnamed, object{"typ": "application/secevent+jwt"}, object{}, "another type"},
		"the curve as the method":       {unnamed, object{"alg": "Ed25519"}, object{}, ""},
		"the curve as our Method":       {middleware.JWTOptions{Key: public, Method: "Ed25519"}, nil, object{}, ""},
	} {
		c.claims["exp"] = time.Now().Add(time.Hour).Unix()
		unsigned, key := jwt.NewWithClaims(jwt.SigningMethodEdDSA, jwt.MapClaims(c.claims)), any(private)
		if _, isSecret := c.opts.Key.([]byte); isSecret {
			unsigned, key = jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(c.claims)), secret
		}
		maps.Copy(unsigned.Header, c.header)
		raw, err := unsigned.SignedString(key)
		require.NoError(t, err)
		got := stockCall(stockApp(t, answering(framework.NoContent()), middleware.JWT(c.opts)), stockRequest("GET", "/", "Authorization", "Bearer "+raw))
		assert.Equal(t, c.refusal != "", got.Code == 401, name)
		assert.Contains(t, got.Body.String(), c.refusal, name)
	}
}

func ExampleJWT_cookie() {
	key := []byte("32 random bytes, or more of them")
	app := framework.New()
	app.Handle("GET", "/me", func(req *framework.Request) framework.Response {
		claims, _ := middleware.JWTClaimsOf(req)
		return framework.OK(claims.Subject)
	}, middleware.JWT(middleware.JWTOptions{Key: key, Scheme: "Token", Cookie: "session"}))
	handler, _ := app.Build()

	raw, _ := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{"sub": 42, "exp": time.Now().Add(time.Hour).Unix()}).SignedString(key)
	for _, line := range [][2]string{{"Authorization", "Token " + raw}, {"Cookie", "session=" + raw}} {
		r, w := httptest.NewRequest("GET", "/me", nil), httptest.NewRecorder()
		r.Header.Set(line[0], line[1])
		handler.ServeHTTP(w, r)
		fmt.Println(w.Code, w.Body)
	}
	// Output:
	// 200 "42"
	// 200 "42"
}
