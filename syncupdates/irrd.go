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
	Objects      boundedList[irrdObject]    `json:"objects"`
	Passwords    boundedList[auth.Password] `json:"passwords"`
	APIKeys      boundedList[auth.Password] `json:"api_keys"`
	Override     auth.Password              `json:"override"`
	DeleteReason string                     `json:"delete_reason"`
}

// boundedList is a JSON list whose reading stops at registry.MaxObjects items, before
// millions of empty items can fill the memory.
type boundedList[T any] []T

func (l *boundedList[T]) UnmarshalJSON(data []byte) error {
	if data[0] == '[' {
		*l = boundedList[T]{} // an empty list is not a missing one
	}
	return eachItem(data, func(item T) error {
		if len(*l) == registry.MaxObjects {
			return fmt.Errorf("a list may hold %d items", registry.MaxObjects)
		}
		*l = append(*l, item)
		return nil
	})
}

// eachItem calls visit on each item of a JSON list, without holding all of them.
func eachItem[T any](data []byte, visit func(T) error) error {
	if data[0] != '[' {
		// The library accepts null, and words the error for anything else.
		return json.Unmarshal(data, new([]T))
	}

	decoder := json.NewDecoder(bytes.NewReader(data))
	if _, err := decoder.Token(); err != nil { // the opening bracket
		return err
	}
	for decoder.More() {
		var item T
		if err := decoder.Decode(&item); err != nil {
			return err
		}
		if err := visit(item); err != nil {
			return err
		}
	}
	return nil
}

type irrdObject struct {
	Text       string         `json:"object_text"`
	Attributes irrdAttributes `json:"attributes"`
}

type irrdAttribute struct {
	Name  string    `json:"name"`
	Value irrdValue `json:"value"`
}

// irrdAttributes is a JSON list of attributes, converted to RPSL.
type irrdAttributes struct {
	text      string
	badNameAt int // the first attribute with an invalid name, counting from 1; or 0
}

var errBadName = errors.New("not an attribute name")

func (attrs *irrdAttributes) UnmarshalJSON(data []byte) error {
	var rpsl strings.Builder
	var class schema.Class
	count := 0
	err := eachItem(data, func(attr irrdAttribute) error {
		count++
		if !attributeName.MatchString(attr.Name) {
			return errBadName
		}
		name := strings.ToLower(attr.Name)
		if count == 1 {
			class = schema.Class(name)
		}
		values := []string{attr.Value.joined}
		if schema.NeedsOwnLines(class, schema.AttrName(name), attr.Value.items) {
			values = attr.Value.items
		}
		for _, value := range values {
			value = strings.TrimRight(value, "\r\n")
			rpsl.WriteString(attr.Name + ": " + continueLines.Replace(value) + "\n")
		}
		return nil
	})
	attrs.text = rpsl.String()

	if errors.Is(err, errBadName) {
		// It is reported later, when the number of the object is known.
		attrs.badNameAt = count
		return nil
	}
	return err
}

// irrdValue is a string, or a list of them.
type irrdValue struct {
	joined string   // by commas, as IRRd does it
	items  []string // nil for a string, and for a list of more than maxOwnLines
}

// maxOwnLines keeps millions of empty items from filling the memory.
const maxOwnLines = 100_000

func (v *irrdValue) UnmarshalJSON(data []byte) error {
	if data[0] != '[' {
		return json.Unmarshal(data, &v.joined)
	}
	var b strings.Builder
	err := eachItem(data, func(item string) error {
		b.WriteString(", " + item)
		if len(v.items) <= maxOwnLines {
			v.items = append(v.items, item)
		}
		return nil
	})
	v.joined = strings.TrimPrefix(b.String(), ", ")
	if len(v.items) > maxOwnLines {
		v.items = nil
	}
	return err
}

var errNoObjects = errors.New(`the field "objects" is required`)

// decodeJSON parses a body. Its errors are for the client.
func decodeJSON[Request any](body []byte, req *Request) error {
	// Convert to UTF-8 first, or a byte-order mark would be refused and Latin-1 would turn into U+FFFD.
	err := json.Unmarshal([]byte(schema.Decode(body, "")), req)
	if typeErr, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("the field %q has the wrong type", cmp.Or(typeErr.Field, "(the whole body)"))
	}
	if syntaxErr, ok := errors.AsType[*json.SyntaxError](err); ok {
		// The library's message quotes the input, which may be a password.
		return fmt.Errorf("the body is not JSON: the fault is near byte %d", syntaxErr.Offset)
	}
	return err
}

// keywordsInURL reads those that a request gives in its query, such as DRYRUN.
func keywordsInURL(r *http.Request) (registry.Keywords, error) {
	var query form
	if bad := query.readEncoded(r.URL.RawQuery, ""); bad != nil {
		return nil, errors.New(bad.text)
	}
	return query.keywords, nil
}

var (
	attributeName = regexp.MustCompile(`^[A-Za-z*][A-Za-z0-9_-]*$`)
	// A line break inside a value continues it, and never starts another attribute.
	continueLines = strings.NewReplacer("\r\n", "\n+", "\r", "\n+", "\n", "\n+")
)

// text returns the object as RPSL, in whichever of the two forms it was sent.
func (o irrdObject) text() (string, error) {
	if n := o.Attributes.badNameAt; n > 0 {
		return "", fmt.Errorf("the name of attribute %d is not an attribute name", n)
	}
	hasText := o.Text != ""
	hasAttributes := o.Attributes.text != ""
	if hasText == hasAttributes {
		return "", errors.New(`it must have either "object_text" or "attributes"`)
	}
	return o.Text + o.Attributes.text, nil
}

// readIRRd translates a request to /v1/submit/.
func readIRRd(r *http.Request, body []byte) (sub registry.Submission, err error) {
	var req irrdRequest
	if err := decodeJSON(body, &req); err != nil {
		return sub, err
	}
	if req.Objects == nil {
		return sub, errNoObjects
	}
	sub = registry.Submission{Passwords: req.Passwords, Override: req.Override}
	if sub.Keywords, err = keywordsInURL(r); err != nil {
		return sub, err
	}

	deleteReason := ""
	if r.Method == http.MethodDelete {
		deleteReason = cmp.Or(req.DeleteReason, "(No reason provided)")
	}
	for i, object := range req.Objects {
		text, err := object.text()
		if err != nil {
			return sub, fmt.Errorf("object %d: %w", i+1, err)
		}
		sub.Texts = append(sub.Texts, registry.Text{
			Body:    []byte(text),
			Charset: "utf-8",
			Single:  true,
			Delete:  deleteReason,
		})
	}
	if len(req.APIKeys) > 0 {
		sub.Problems = []schema.Problem{registry.NoAPIKeys}
	}
	return sub, nil
}

// serveIRRd answers /v1/submit/.
func (h handler) serveIRRd(w http.ResponseWriter, r *http.Request) {
	h.submitAsIRRd(w, r, readIRRd, func(answer irrdAnswer) { writeJSON(w, answer) })
}

// requestReader translates a request with its body. Its errors are for the client.
type requestReader func(*http.Request, []byte) (registry.Submission, error)

// submitAsIRRd submits a request, and calls write with IRRd's answer unless it has refused the request as a whole.
func (h handler) submitAsIRRd(w http.ResponseWriter, r *http.Request, read requestReader, write func(irrdAnswer)) {
	h.gate.WithBody(w, r, func(body []byte) {
		sub, err := read(r, body)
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
			write(newIRRdAnswer(report, h.requestMeta(r)))
		}
	})
}

// requestMeta returns what IRRd echoes to a client: its own metadata, its address and its user agent.
func (h handler) requestMeta(r *http.Request) map[string]json.RawMessage {
	var meta map[string]json.RawMessage
	err := json.Unmarshal([]byte(r.Header.Get("X-Irrd-Metadata")), &meta)
	if err != nil || meta == nil {
		meta = map[string]json.RawMessage{} // as in IRRd, anything but a JSON object is ignored
	}

	// A string always marshals.
	meta["HTTP-Client-IP"], _ = json.Marshal(orNull(h.gate.Sender(r).String()))
	meta["HTTP-User-Agent"], _ = json.Marshal(orNull(r.UserAgent()))
	return meta
}
