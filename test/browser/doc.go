// Package browser tests the OpenAPI page and the inspector in headless Chromium.
// It is a module of its own, so that chromedp stays out of Gibson's go.mod.
package browser
