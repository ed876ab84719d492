//go:build interop

package main

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"
)

// browser is Debian's Chromium with one tab, which can reach nothing but this machine.
type browser struct {
	t   *testing.T
	ctx context.Context

	mu         sync.Mutex
	complaints []string
}

func newBrowser(t *testing.T) *browser {
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatal("this test needs Debian's chromium")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path),
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-pings", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 3*waitLimit)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	b := &browser{t: t, ctx: ctx}
	b.do(chromedp.Navigate("about:blank"))
	messages := chromedp.Console(ctx)
	go func() {
		for m, err := range messages {
			if err != nil {
				return
			} else if m.Type == "debug" { // advice to authors
				continue
			}
			b.mu.Lock()
			b.complaints = append(b.complaints, m.Text)
			b.mu.Unlock()
		}
	}()
	return b
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(0, chromedp.Do(b.ctx, steps...))(b.t)
}

// load runs steps that lead to another page, and waits for it.
func (b *browser) load(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(chromedp.RunResponse(b.ctx, steps...))(b.t)
}

func evaluate[T any](b *browser, script string) T {
	b.t.Helper()
	return must(chromedp.Run(b.ctx, chromedp.Evaluate[T](script)))(b.t)
}

// text returns what the first element that matches shows.
func (b *browser) text(selector string) string {
	b.t.Helper()
	return evaluate[string](b,
		"document.querySelector(`"+selector+"`)?.innerText ?? 'no such element in: ' + document.body.innerText")
}

func (b *browser) count(selector string) int {
	b.t.Helper()
	return evaluate[int](b, "document.querySelectorAll(`"+selector+"`).length")
}

func (b *browser) heard() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.complaints
}

func click(selector string) chromedp.Action[chromedp.Void] {
	return chromedp.Click(chromedp.CSS(selector))
}

func press(selector, keys string) chromedp.Action[chromedp.Void] {
	return chromedp.SendKeys(chromedp.CSS(selector), keys)
}

func fill(selector, text string) chromedp.Action[chromedp.Void] {
	return chromedp.SetValue(chromedp.CSS(selector), text)
}

func TestInteropBrowser(t *testing.T) {
	const markup = `<script>document.title="hit"</script><img src=x onerror=alert(1)></textarea><b id="injected">`
	i := newInstance(t, "--demo").start()
	b := newBrowser(t)
	draft := func() string { return evaluate[string](b, "document.querySelector('#text').value") }

	t.Log("look up")
	b.load(chromedp.Navigate(i.url()))
	contains(t, b.text(".sources"), "EXAMPLE", "Authoritative", "Serial")
	b.load(press("#q", "2001:DB8::/32\r"))
	b.load(click(`#results a[href*="/route6/"]`))
	contains(t, b.text("#object"), "2001:db8::/32", "DEMO-MNT")

	t.Log("edit, and check by pressing Enter")
	b.load(click("#edit"))
	edited := strings.Replace(draft(), "mnt-by:", "remarks:        "+markup+"\nmnt-by:", 1)
	b.load(fill("#text", "\n"+edited+"password: demo\n"), press("#password", "\r"))
	contains(t, b.text("#outcome"), "The check passed", "Would be modified", "+remarks:        "+markup)
	contains(t, b.text("#again"), "password")
	if got := draft(); got != "\n"+edited+"password: [withheld: type it again]\n" {
		t.Fatalf("after the check the form holds:\n%s", got)
	}
	if strings.Contains(i.get("/v1/objects/EXAMPLE/route6/2001:db8::/32AS64496"), "onerror") {
		t.Fatal("the check changed the object")
	}

	t.Log("submit, and see the history")
	b.load(press("#password", "demo"), click("#submit"))
	contains(t, b.text("#outcome"), "The update was applied", "Modified")
	b.load(click("#outcome a.key"))
	contains(t, b.text("#object"), markup)
	contains(t, b.text("#history"), "Version 2", "Version 1")
	contains(t, b.text("#history .added"), markup)
	if n := b.count("script, #injected, main img"); n > 0 || evaluate[string](b, "document.title") == "hit" {
		t.Errorf("the remark became %d elements", n)
	}
	b.load(click("#edit"))
	contains(t, draft(), markup)

	t.Log("an extended creation with a gap is refused")
	b.load(fill("#text", demoRoute("198.51.100.0/23")), click(`[name="EXTENDED-ROUTE-CREATION"]`), click("#submit"))
	contains(t, b.text("#outcome"), "The update was refused", "198.51.101.0 - 198.51.101.255 is not covered")
	contains(t, b.text(".consent .unmet .unmet .unmet"), "NEIGHBOUR-MNT")
	const shares = `[...document.querySelectorAll('.bar svg > rect')].map(r =>
		r.classList + ' ' + Math.round(100 * r.getBBox().width / r.ownerSVGElement.clientWidth)).join()`
	if got := evaluate[string](b, shares); got != "met 25,unmet 25,gap 50" {
		t.Errorf("the bar is drawn as %s", got)
	}

	t.Log("one without a gap waits for the neighbour, who approves it")
	b.load(fill("#text", demoRoute("198.51.100.0/24")), click(`[name="COSIGN"]`), click("#submit"))
	contains(t, b.text("#pending"), "Still needed: NEIGHBOUR-MNT")
	b.load(click("#pending a.button"))
	b.load(press("#password", "neighbour"), click("#submit"))
	contains(t, b.text("#outcome"), "The update was applied", "Created")

	t.Log("verify a set, and ask why")
	b.load(chromedp.Navigate(i.url() + "/set/AS64496:AS-CUSTOMERS"))
	contains(t, b.text("#members"), "AS64499")
	b.load(click("#verify"), click("#choices button"))
	b.load(press("#member", "AS64499\r"))
	contains(t, b.text("#verdict"), "Out")
	contains(t, b.text("#pruned"), "AS64499")

	t.Log("no page is wider than a phone")
	b.do(chromedp.EmulateViewport(360, 740))
	for _, path := range []string{
		"/", "/?q=DEMO-MNT", "/update", "/set/AS64496:AS-CUSTOMERS", "/object/EXAMPLE/route6/2001:db8::/32AS64496",
	} {
		b.load(chromedp.Navigate(i.url() + path))
		if over := evaluate[int](b, "document.documentElement.scrollWidth - innerWidth"); over > 0 {
			t.Errorf("%s is %d pixels too wide", path, over)
		}
	}

	// A violation made on purpose shows that the policy holds, and that we would have heard of others.
	evaluate[bool](b, "document.body.setAttribute('style', 'color: red'), true")
	eventually(t, "the browser's complaint", func() bool { return len(b.heard()) > 0 })
	if heard := b.heard(); len(heard) > 1 || !strings.Contains(heard[0], "Content Security Policy") {
		t.Errorf("the browser complained:\n%s", strings.Join(heard, "\n"))
	}
}
