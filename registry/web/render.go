package web

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"html/template"
	"net/http"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

var templateFuncs = template.FuncMap{
	"count":     count[int],
	"count64":   count[int64],
	"plural":    plural,
	"clip":      clip,
	"when":      func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05 UTC") },
	"objectURL": objectURL,
	"setURL":    setURL,
	"searchURL": searchURL,
	"keyText":   keyText,
	"fewSets":   func(refs []sets.Ref) excerpt[sets.Ref] { return excerptOf(refs, 8) },
	"fewNames":  func(names []value.SetName) excerpt[value.SetName] { return excerptOf(names, 8) },
}

var pages = parsePages("error", "home", "object", "set", "update")

// parsePages joins the templates of each page, such as set.html and set-past.html, with its own copy of the layout.
func parsePages(names ...string) map[string]*template.Template {
	layout := template.Must(template.New("layout.html").Funcs(templateFuncs).ParseFS(files, "templates/layout.html"))
	parsed := map[string]*template.Template{}
	for _, name := range names {
		page := template.Must(layout.Clone())
		parsed[name] = template.Must(page.ParseFS(files, "templates/"+name+"*.html"))
	}
	return parsed
}

func render[T any](page string, view T) (answer, error) {
	var b bytes.Buffer
	err := pages[page].Execute(&b, view)
	return answer{status: http.StatusOK, contentType: "text/html; charset=utf-8", body: b.Bytes()}, err
}

// excerpt is the start of a list. A page that shows one must say so if More is not 0.
type excerpt[T any] struct {
	Items []T
	Total int
}

func excerptOf[T any](all []T, limit int) excerpt[T] {
	return excerpt[T]{Items: all[:min(limit, len(all))], Total: len(all)}
}

// More counts what is left out.
func (e excerpt[T]) More() int { return e.Total - len(e.Items) }

// count writes 45194 as "45,194".
func count[T int | int64](n T) string { return humanize.Comma(int64(n)) }

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return count(n) + " " + many
}

// clip shortens a line for display.
func clip(line string) string {
	const limit = 2000
	if len(line) <= limit {
		return line
	}
	return strings.ToValidUTF8(line[:limit], "") + " … (" + count(len(line)-limit) + " more bytes on this line)"
}

// digest returns a short name for a text.
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:12])
}

// keyText returns a key for display. A route's has a space between its prefix and its origin.
func keyText(id schema.ID) string {
	if prefix, _, ok := id.Route(); ok {
		return strings.Replace(string(id.Key), prefix.String(), prefix.String()+" ", 1)
	}
	return string(id.Key)
}
