package middleware_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/middleware"
)

// keyServer stands in for the network, so that these tests run on synctest's
// clock. Package acl has one with a real provider.
type keyServer struct {
	answer  atomic.Value // a body, "503", or "hang"
	fetches atomic.Int32
	log     stockLog
	app     *framework.App
	client  *apptest.Client
}

func (s *keyServer) RoundTrip(r *http.Request) (*http.Response, error) {
	s.fetches.Add(1)
	w := httptest.NewRecorder()
	answer := s.answer.Load().(string)
	if answer == "hang" {
		<-r.Context().Done()
		return nil, r.Context().Err()
	}
	if answer == "503" {
		w.Code = http.StatusServiceUnavailable
	}
	time.Sleep(100 * time.Millisecond)
	w.Body.WriteString(answer)
	return w.Result(), nil
}

// withKeyServer starts an app whose routes / and /scoped take the provider's tokens.
func withKeyServer(t *testing.T, first string, test func(*testing.T, *keyServer)) {
	synctest.Test(t, func(t *testing.T) {
		s, network := &keyServer{}, http.DefaultTransport
		s.answer.Store(first)
		http.DefaultTransport = s
		t.Cleanup(func() { http.DefaultTransport = network })

		s.app = framework.New(framework.WithLogger(s.log.logger()))
		s.app.Container().Register("jwt", middleware.JWT(middleware.JWTOptions{
			KeySetURL: "https://id.example/jwks?key=hunter2", Issuer: "https://id.example", Audience: "shop",
		}))
		s.app.Handle("GET", "/", answering(framework.NoContent()), framework.Named("jwt"))
		s.app.Handle("GET", "/scoped", answering(framework.NoContent()), framework.Named("jwt(read)"))
		s.client = apptest.New(t, s.app)
		test(t, s)
	})
}

// status sends a token, and also says how long the answer took.
func (s *keyServer) status(raw string) string {
	began := time.Now()
	got := s.client.Do("GET", "/", nil, apptest.Header("Authorization", "Bearer "+raw))
	return fmt.Sprint(got.Status, " in ", time.Since(began))
}

var b64 = base64.RawURLEncoding.EncodeToString

func edKey(id string) ed25519.PrivateKey { return ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%32s", id)) }

func edJWK(id, members string) string {
	return fmt.Sprintf(`{"kty":"OKP","crv":"Ed25519","kid":%q,"x":%q%s}`, id, b64(edKey(id).Public().(ed25519.PublicKey)), members)
}

func keySetOf(keys ...string) string { return `{"keys":[` + strings.Join(keys, ",") + `]}` }

func providerToken(t *testing.T, method string, id, key any, issuer string) string {
	t.Helper()
	unsigned := jwt.NewWithClaims(jwt.GetSigningMethod(method), jwt.MapClaims{
		"iss": issuer, "aud": "shop", "scope": "read", "exp": time.Now().Add(time.Hour).Unix(),
	})
	if id != nil {
		unsigned.Header["kid"] = id
	}
	raw, err := unsigned.SignedString(key)
	require.NoError(t, err)
	return raw
}

func edToken(t *testing.T, id string) string {
	return providerToken(t, "EdDSA", id, edKey(id), "https://id.example")
}

func TestKeySetIsFetchedOnceForAllRoutes(t *testing.T) {
	withKeyServer(t, keySetOf(edJWK("a", "")), func(t *testing.T, s *keyServer) {
		assert.Equal(t, "204 in 0s", s.status(edToken(t, "a")))
		assert.Equal(t, 204, s.client.Do("GET", "/scoped", nil, apptest.Header("Authorization", "Bearer "+edToken(t, "a"))).Status)
		// No new key could help these.
		assert.Equal(t, "401 in 0s", s.status(providerToken(t, "EdDSA", "b", edKey("b"), "https://other.example")))
		assert.Equal(t, "401 in 0s", s.status(providerToken(t, "HS256", nil, []byte(stockSecret), "https://id.example")))
		assert.EqualValues(t, 1, s.fetches.Load())
	})
}

func TestKeySetRotates(t *testing.T) {
	withKeyServer(t, keySetOf(edJWK("a", "")), func(t *testing.T, s *keyServer) {
		s.answer.Store(keySetOf(edJWK("b", "")))
		var burst sync.WaitGroup
		for range 20 {
			burst.Go(func() { assert.Equal(t, "204 in 100ms", s.status(edToken(t, "b")), "all share one fetch") })
		}
		burst.Wait()
		assert.EqualValues(t, 2, s.fetches.Load())

		s.answer.Store(keySetOf(edJWK("x", ""), edJWK("c", "")))
		assert.Equal(t, "204 in 100ms", s.status(providerToken(t, "EdDSA", nil, edKey("c"), "https://id.example")), "with no kid")

		s.answer.Store(keySetOf(edJWK("d", "")))
		time.Sleep(5 * time.Minute)
		assert.Equal(t, "401 in 200ms", s.status(edToken(t, "c")), "a withdrawn key ends without a token of the new one")
	})
}

func TestKeySetHasANewKeyUnderAKnownID(t *testing.T) {
	withKeyServer(t, keySetOf(edJWK("a", "")), func(t *testing.T, s *keyServer) {
		s.answer.Store(keySetOf(strings.Replace(edJWK("b", `,"alg":"Ed25519"`), `"kid":"b"`, `"kid":"a"`, 1)))
		assert.Equal(t, "204 in 100ms", s.status(providerToken(t, "EdDSA", "a", edKey("b"), "https://id.example")))
		for range 10 {
			assert.Contains(t, s.status(edToken(t, "a")), "401")
		}
		assert.EqualValues(t, 3, s.fetches.Load(), "a wrong signature is held to the rate too")
	})
}

func TestKeySetIsFetchedAtABoundedRate(t *testing.T) {
	withKeyServer(t, keySetOf(edJWK("a", "")), func(t *testing.T, s *keyServer) {
		for i, end := 0, time.Now().Add(time.Minute); time.Now().Before(end); i++ {
			assert.Contains(t, s.status(edToken(t, fmt.Sprint(i))), "401")
			time.Sleep(200 * time.Millisecond)
		}
		assert.InDelta(t, 1+2+12, s.fetches.Load(), 1)
	})
}

func TestKnownKeysOutliveAnOutage(t *testing.T) {
	for _, answer := range []string{
		"503", "hang", "", "<html>", "null", "{}", `{"keys":[]}`, `{"keys":[{"kty":"RSA"},7]}`, `{"keys":[`,
		strings.Repeat(" ", 1<<20) + keySetOf(edJWK("b", "")),
	} {
		withKeyServer(t, keySetOf(edJWK("a", "")), func(t *testing.T, s *keyServer) {
			s.answer.Store(answer)
			var unknown sync.WaitGroup
			unknown.Go(func() { assert.Contains(t, s.status(edToken(t, "b")), "401") })
			synctest.Wait()
			assert.Equal(t, "204 in 0s", s.status(edToken(t, "a")), "a fetch holds up no other request")
			unknown.Wait()
			for range 3 {
				time.Sleep(24 * time.Hour)
				assert.Equal(t, "204 in 0s", s.status(edToken(t, "a")))
			}
			time.Sleep(time.Minute)
			assert.Len(t, s.log.records(t, "the key set cannot be fetched; the known keys stay in use"), 1, "%.20s", answer)
			assert.NotContains(t, s.log.String(), "hunter2")
		})
	}
}

func TestAProviderThatIsDownAtTheStart(t *testing.T) {
	withKeyServer(t, "503", func(t *testing.T, s *keyServer) {
		for range 5 {
			got := s.client.Do("GET", "/", nil, apptest.Header("Authorization", "Bearer "+edToken(t, "a")))
			assert.Equal(t, 503, got.Status)
			assert.Equal(t, "5", got.Header.Get("Retry-After"))
		}
		s.answer.Store(keySetOf(edJWK("a", "")))
		time.Sleep(5 * time.Second)
		assert.Equal(t, "204 in 100ms", s.status(edToken(t, "a")))
		assert.Len(t, s.log.records(t, "the key set can be fetched again"), 1)
	})
}

// synctest fails a test that leaves a goroutine behind.
func TestStopEndsAFetch(t *testing.T) {
	withKeyServer(t, "hang", func(t *testing.T, s *keyServer) {
		began := time.Now()
		require.NoError(t, s.app.Stop(context.Background()))
		assert.Zero(t, time.Since(began))
		assert.EqualValues(t, 1, s.fetches.Load())
	})
}

func TestEachKeyOfASetHasOneUseAndMethod(t *testing.T) {
	rsaKey, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(t, err)
	weak, err := rsa.GenerateKey(rand.Reader, 1024)
	require.NoError(t, err)
	ecKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	point, err := ecKey.PublicKey.Bytes()
	require.NoError(t, err)
	rsaJWK := func(id string, k *rsa.PrivateKey, members string) string {
		return fmt.Sprintf(`{"kty":"RSA","kid":%q,"e":"AQAB","n":%q%s}`, id, b64(k.N.Bytes()), members)
	}
	set := keySetOf(
		`{"kty":"unheard of"}`, `{"kty":"oct","kid":"secret","k":"`+b64([]byte(stockSecret))+`"}`,
		rsaJWK("shared", rsaKey, `,"x5c":["not a certificate"]`), rsaJWK("pss", rsaKey, `,"alg":"PS256"`), rsaJWK("weak", weak, ""),
		rsaJWK("as secret", rsaKey, `,"alg":"HS256"`),
		fmt.Sprintf(`{"kty":"EC","kid":"shared","crv":"P-256","x":%q,"y":%q}`, b64(point[1:33]), b64(point[33:])),
		edJWK("enc", `,"use":"enc"`), edJWK("ops", `,"key_ops":["encrypt"]`), edJWK("sig", `,"use":"sig","key_ops":["verify"]`),
	)
	withKeyServer(t, set, func(t *testing.T, s *keyServer) {
		for _, c := range []struct {
			method  string
			id, key any
			want    string
		}{
			{"RS256", "shared", rsaKey, "204"}, {"ES256", "shared", ecKey, "204"}, {"PS256", "pss", rsaKey, "204"},
			{"EdDSA", "sig", edKey("sig"), "204"}, {"ES256", nil, ecKey, "204"},
			{"PS256", "shared", rsaKey, "401"}, {"RS256", "pss", rsaKey, "401"}, {"ES256", "pss", ecKey, "401"},
			{"RS256", "weak", weak, "401"}, {"EdDSA", "enc", edKey("enc"), "401"}, {"EdDSA", "ops", edKey("ops"), "401"},
			{"HS256", "secret", []byte(stockSecret), "401"}, {"HS256", "as secret", rsaKey.N.Bytes(), "401"},
			{"none", "shared", jwt.UnsafeAllowNoneSignatureType, "401"},
		} {
			assert.Equal(t, c.want, s.status(providerToken(t, c.method, c.id, c.key, "https://id.example"))[:3], "%s by %v", c.method, c.id)
		}
	})
}
