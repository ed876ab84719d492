package syncupdates

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
)

// irrdRequest is the body of IRRd's /v1/submit/.
type irrdRequest struct {
	Objects      list[irrdObject]    `json:"objects"`
	Passwords    list[auth.Password] `json:"passwords"`
	APIKeys      list[auth.Password] `json:"api_keys"`
	Override     auth.Password       `json:"override"`
	DeleteReason string              `json:"delete_reason"`
}

// list stops at the limit, before millions of empty items can fill the memory.
type list[T any] []T

func (l *list[T]) UnmarshalJSON(data []byte) error {
	if data[0] == '[' {
		*l = list[T]{}
	}
	return eachItem(data, func(item T) error {
		if len(*l) == registry.MaxObjects {
			return fmt.Errorf("a list may hold %d items", registry.MaxObjects)
		}
		*l = append(*l, item)
		return nil
	})
}

// eachItem reads a JSON list, or null, without holding all of its items.
func eachItem[T any](data []byte, take func(T) error) error {
	if data[0] != '[' {
		return json.Unmarshal(data, new([]T))
	}
	items := json.NewDecoder(bytes.NewReader(data))
	_, err := items.Token()
	for err == nil && items.More() {
		var item T
		if err = items.Decode(&item); err == nil {
			err = take(item)
		}
	}
	return err
}

type irrdObject struct {
	Text       string         `json:"object_text"`
	Attributes irrdAttributes `json:"attributes"`
}

type irrdAttribute struct {
	Name  string    `json:"name"`
	Value irrdValue `json:"value"`
}

// irrdAttributes is a list of attributes, as RPSL.
type irrdAttributes struct {
	text    string
	misname int // the number of the first whose name is none, or 0
}

var errMisnamed = errors.New("not an attribute name")

func (as *irrdAttributes) UnmarshalJSON(data []byte) error {
	var b strings.Builder
	n := 0
	err := eachItem(data, func(a irrdAttribute) error {
		if n++; !attributeName.MatchString(a.Name) {
			return errMisnamed
		}
		b.WriteString(a.Name + ": " + continueLines.Replace(strings.TrimRight(string(a.Value), "\r\n")) + "\n")
		return nil
	})
	if as.text = b.String(); errors.Is(err, errMisnamed) {
		as.misname, err = n, nil
	}
	return err
}

// irrdValue is a string, or a list of them joined by commas.
type irrdValue string

func (v *irrdValue) UnmarshalJSON(data []byte) error {
	if data[0] != '[' {
		return json.Unmarshal(data, (*string)(v))
	}
	var b strings.Builder
	err := eachItem(data, func(item string) error {
		b.WriteString(", " + item)
		return nil
	})
	*v = irrdValue(strings.TrimPrefix(b.String(), ", "))
	return err
}

func (req *irrdRequest) decode(body []byte) error {
	// Decode first, or a byte-order mark would be refused and Latin-1 would turn into U+FFFD.
	err := json.Unmarshal([]byte(schema.Decode(body, "")), req)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("the field %q has the wrong type", cmp.Or(wrong.Field, "(the whole body)"))
	} else if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		// Its own text quotes the input, which may be a password.
		return fmt.Errorf("the body is not JSON: the fault is near byte %d", syntax.Offset)
	} else if err == nil && req.Objects == nil {
		return errors.New(`the field "objects" is required`)
	}
	return err
}

var (
	attributeName = regexp.MustCompile(`^[A-Za-z*][A-Za-z0-9_-]*$`)
	// A line break inside a value continues it, and never starts another attribute.
	continueLines = strings.NewReplacer("\r\n", "\n+", "\r", "\n+", "\n", "\n+")
)

func (o irrdObject) text() (string, error) {
	if n := o.Attributes.misname; n > 0 {
		return "", fmt.Errorf("the name of attribute %d is not an attribute name", n)
	}
	if (o.Text == "") == (o.Attributes.text == "") {
		return "", errors.New(`it must have either "object_text" or "attributes"`)
	}
	return o.Text + o.Attributes.text, nil
}

func readIRRd(r *http.Request, body []byte) (sub registry.Submission, err error) {
	var req irrdRequest
	if err := req.decode(body); err != nil {
		return sub, err
	}
	var query form
	if bad := query.readEncoded(r.URL.RawQuery, ""); bad != nil {
		return sub, errors.New(bad.text)
	}
	sub = registry.Submission{Passwords: req.Passwords, Override: req.Override, Keywords: query.keywords}
	reason := ""
	if r.Method == http.MethodDelete {
		reason = cmp.Or(req.DeleteReason, "(No reason provided)")
	}
	for i, o := range req.Objects {
		text, err := o.text()
		if err != nil {
			return sub, fmt.Errorf("object %d: %w", i+1, err)
		}
		sub.Texts = append(sub.Texts, registry.Text{Body: []byte(text), Charset: "utf-8", Single: true, Delete: reason})
	}
	if len(req.APIKeys) > 0 {
		sub.Problems = []schema.Problem{registry.NoAPIKeys}
	}
	return sub, nil
}

func (h handler) submit(w http.ResponseWriter, r *http.Request) {
	h.gate.WithBody(w, r, func(body []byte) {
		sub, err := readIRRd(r, body)
		if err != nil {
			http.Error(w, "Invalid request: "+err.Error(), http.StatusBadRequest)
			return
		}
		report, refusal := h.gate.Submit(w, r, sub)
		switch {
		case report == nil:
			http.Error(w, refusal.Text, refusal.Status)
		case len(report.Results) != len(sub.Texts):
			// The client pairs results with objects, and would read too few as "none failed".
			http.Error(w, report.String(), http.StatusBadRequest)
		default:
			w.Header().Set(OutcomeHeader, string(report.Outcome))
			writeJSON(w, newIRRdAnswer(report, h.requestMeta(r)))
		}
	})
}

func (h handler) requestMeta(r *http.Request) map[string]json.RawMessage {
	meta := map[string]json.RawMessage{}
	if header := r.Header.Get("X-Irrd-Metadata"); header != "" && (json.Unmarshal([]byte(header), &meta) != nil || meta == nil) {
		meta = map[string]json.RawMessage{} // as in IRRd, what is no JSON object is ignored
	}
	for name, text := range map[string]string{"HTTP-Client-IP": h.gate.Sender(r).String(), "HTTP-User-Agent": r.UserAgent()} {
		meta[name], _ = json.Marshal(orNull(text)) // a string always marshals
	}
	return meta
}
