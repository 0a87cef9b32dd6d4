package wrong

import (
	"log"

	"github.com/gibson/gibson/framework"
)

type Response = framework.Response

type drops struct{}

func (drops) Resolve(_ *Request, next framework.Next) Response {
	next() // want `^the result of next\(\) is dropped`
	return framework.NoContent()
}

var literal framework.MiddlewareFunc = func(_ *Request, proceed framework.Next) Response {
	_ = proceed() // want `the result of proceed\(\) is dropped`
	return framework.NoContent()
}

func dropsInOtherWays(way int, next framework.Next) (resp Response) {
	switch way {
	case 0:
		next().WithHeader("A", "1") // want `is dropped`
	case 1:
		go next() // want `is dropped`
	case 2:
		defer next() // want `is dropped`
	case 3:
		go func() { next() }() // want `is dropped`
	case 4:
		resp = next() // want `is dropped`
		resp = framework.NoContent()
	}
	return resp
}

type retries struct{}

func (*retries) Resolve(_ *Request, next framework.Next) Response {
	resp := next()
	if resp.Status() >= 500 {
		resp = next() // want `^next\(\) can run twice on this path`
	}
	return resp
}

func peeks(_ *Request, next framework.Next) Response {
	if next().Status() == 404 {
		return framework.NoContent()
	}
	return next() // want `can run twice`
}

func loops(_ *Request, next framework.Next) (resp Response) {
	for range 3 {
		if resp = next(); resp.Status() < 500 { // want `can run twice`
			break
		}
	}
	return resp
}

func overlaps(a, b bool, next framework.Next) (resp Response) {
	if a || b {
		resp = next()
	}
	if !a {
		resp = next() // want `can run twice`
	}
	return resp
}

func changesItsMind(a bool, next framework.Next) (resp Response) {
	if a {
		resp = next()
		a = resp.Status() < 500
	}
	if !a {
		resp = next() // want `can run twice`
	}
	return resp
}

func fallsThrough(n int, next framework.Next) (resp Response) {
	switch n {
	case 0:
		resp = next()
		fallthrough
	case 1:
		resp = next() // want `can run twice`
	}
	return resp
}

func inClosure(_ *Request, next framework.Next) Response {
	return func() Response {
		return framework.OK([]any{next().Body(), next().Body()}) // want `can run twice`
	}()
}

// There are too many paths here to follow them all.
func branches(f [32]bool, next framework.Next) Response {
	resp := next()
	if (f[0] || f[1]) && (f[2] || f[3]) && (f[4] || f[5]) && (f[6] || f[7]) && (f[8] || f[9]) && (f[10] || f[11]) &&
		(f[12] || f[13]) && (f[14] || f[15]) && (f[16] || f[17]) && (f[18] || f[19]) && (f[20] || f[21]) &&
		(f[22] || f[23]) && (f[24] || f[25]) && (f[26] || f[27]) && (f[28] || f[29]) && (f[30] || f[31]) {
		log.Print(resp.Status())
	}
	return next() // want `can run twice`
}

func quietsTheCompiler(_ *Request, next framework.Next) Response {
	resp := next() // want `is dropped`
	_ = resp
	return framework.NoContent()
}
