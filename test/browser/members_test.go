package browser_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// enter goes through the dialog that a button opens, by Enter.
func (b *tab) enter(button, name, shown string) {
	b.t.Helper()
	b.click(button)
	b.press(name + kb.Tab + "long enough" + kb.Enter)
	b.await("#username", shown)
	b.until(`!document.querySelector("#door").open`)
}

func (b *tab) valueOf(selector string) string {
	return evaluate[string](b, `document.querySelector("`+selector+`").value`)
}

func (b *tab) toFront() {
	_, err := chromedp.Call(b.ctx, page.BringToFront, struct{}{})
	require.NoError(b.t, err)
}

func TestNothingTypedStaysForTheNextPerson(t *testing.T) {
	b := open(t, demo(t), "/#book=1")
	b.enter("#join", "alice", "alice")
	b.fill("#review textarea", "Private thoughts")
	b.click("#sign-out")
	b.await("#sign-in", "Sign in")
	assert.Empty(t, b.valueOf("#review textarea"))

	b.click("#sign-in")
	b.press("alice" + kb.Tab + "long enough" + kb.Escape)
	b.until(`document.querySelector("[name=password]").value === ""`)

	// A returning member gets in by either door, however the name is typed.
	b.enter("#sign-in", "Alice ", "alice")
	b.click("#sign-out")
	b.enter("#sign-up", "ALICE", "alice")

	second := b.another("/#book=1")
	second.await("#username", "alice")
	second.click("#sign-out")
	b.toFront()
	b.await("#sign-in", "Sign in")
}

func TestASlowPostLeavesAnotherBooksFormAlone(t *testing.T) {
	h, held, answered := demo(t), make(chan struct{}), make(chan struct{})
	b := open(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost && r.URL.Path == "/api/books/1/reviews" {
			defer close(answered)
			<-held
		}
		h.ServeHTTP(w, r)
	}), "/#book=1")
	b.enter("#join", "alice", "alice")
	b.click(`#review [value="4"]`)
	b.click("#post")
	b.visit("/#book=2")
	b.await("#book h2", "Don Quixote")
	b.click(`#review [value="2"]`)
	b.fill("#review textarea", "Windmills")
	close(held)
	<-answered
	b.click("#post")
	b.await("#reviews", "★★☆☆☆ by you Windmills")
}

func TestEveryReviewAndBookCanBeReachedOnAPhone(t *testing.T) {
	h := demo(t)
	asAdmin(t, h, "POST", "/api/users", `{"username":"early bird"}`)
	asAdmin(t, h, "POST", "/api/books/1/reviews", `[{"rating":1,"userId":1}`+strings.Repeat(`,{"rating":5,"body":"Again."}`, 60)+`]`)
	asAdmin(t, h, "POST", "/api/books", `[{"title":"More"}`+strings.Repeat(`,{"title":"More"}`, 10)+`]`)
	b := open(t, h, "/")
	b.do(chromedp.EmulateViewport(390, 500))
	b.await("#position", "page 1 of 3")
	b.click("#next")
	b.await("#position", "page 2 of 3")
	b.until(`document.querySelector("#books").getBoundingClientRect().top >= 0`)
	b.shoot("phone-next")

	b.visit("/#book=1&reviews=6")
	b.await("#review-pager", "61 reviews · page 6 of 7")
	b.click("#older")
	b.await("#reviews", "★☆☆☆☆ by early bird")
	b.shoot("phone-reviews")
}

func TestTheSwitchAgreesWithTheListAfterBack(t *testing.T) {
	b := open(t, demo(t), "/")
	b.await("#position", "12 books")
	b.click("#v1")
	b.await("#problem", "Does not support v1")
	b.visit("/docs")
	evaluate[bool](b, `(history.back(), true)`)
	b.await("#status", "400")
	assert.True(t, evaluate[bool](b, `document.querySelector("#v1").checked`))
}

func TestANewReviewShowsInAnotherBrowser(t *testing.T) {
	h := demo(t)
	reader, writer := open(t, h, "/#book=1"), open(t, h, "/#book=1")
	reader.await("#reviews-note", "No reviews yet.")
	writer.enter("#join", "alice", "alice")
	writer.click(`#review [value="4"]`)
	writer.click("#post")
	reader.await("#reviews", "★★★★☆ by alice")
	reader.await("#book .rating", "★ 4.0 (1)")
	writer.await("#done", "Saved.")
	writer.click("#remove")
	reader.await("#reviews-note", "No reviews yet.")
}
