package vet

import (
	"go/ast"
	"go/types"
	"slices"
)

func isReply(t types.Type) bool { return isNamed(t, frameworkPath, "Reply") }

func isReplyOfResponse(t types.Type) bool {
	body := typeArgument(t, "Reply")
	return body != nil && isResponse(body)
}

// wrapsReply reports whether t points to a Reply or embeds one, and so would be sent with its Status and Header.
func wrapsReply(t types.Type) bool {
	if isReply(t) {
		return false
	}
	embedded, _, _ := types.LookupFieldOrMethod(t, true, nil, "Reply")
	f, isField := embedded.(*types.Var)
	return isReply(indirect(t)) || isField && f.Embedded() && isReply(f.Type())
}

// checkEncoded reports a Reply that is given to a function which takes any value for the body.
func (c *checker) checkEncoded(call *ast.CallExpr) {
	if !slices.Contains([]string{frameworkPath + ".OK", frameworkPath + ".Created", frameworkPath + ".JSON"}, c.callee(call)) {
		return
	}
	if body := call.Args[len(call.Args)-1]; isReply(indirect(c.pass.TypesInfo.TypeOf(body))) {
		c.reportf(body.Pos(), "the Reply would be sent as JSON, with its Status and Header in the body; call its method Response")
	}
}
