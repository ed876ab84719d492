package syncupdates

import (
	"bytes"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"routebook/registry"
	"routebook/schema/value"
)

// maxFields is far more than a form of keywords and files needs.
const maxFields = 1000

// form is the parameters of a request. It is read here and not by net/http, whose
// forms drop a field at a bare semicolon and spool passwords to temporary files.
type form struct {
	texts    []registry.Text
	keywords registry.Keywords
	diff     bool
	fields   int
	// spilled says that a field's name holds a line break, as after a bare "&" in DATA.
	spilled bool
}

func (f *form) readBody(contentType string, body []byte) *badRequest {
	kind, params, err := mime.ParseMediaType(contentType)
	switch {
	case err != nil:
		return invalid("The request has no readable Content-Type")
	case len(body) == 0:
		return invalid("The request has no body")
	case kind == "application/x-www-form-urlencoded":
		return f.readEncoded(string(body), params["charset"])
	case kind == "multipart/form-data":
		return f.readMultipart(multipart.NewReader(bytes.NewReader(body), params["boundary"]), params["charset"])
	case kind == "text/plain":
		return f.add("DATA", body, params["charset"])
	default:
		return &badRequest{status: http.StatusUnsupportedMediaType, text: "Send a form with the field DATA, or a text/plain body; JSON goes to /v1/submit/"}
	}
}

func (f *form) readEncoded(encoded, charset string) *badRequest {
	for field := range strings.SplitSeq(encoded, "&") {
		name, text, hasValue := strings.Cut(field, "=")
		name, errName := url.QueryUnescape(name)
		text, errText := url.QueryUnescape(text)
		if errName != nil || errText != nil {
			return invalid(`The form is not URL-encoded: a "%" must be written "%25"`)
		}
		// A last line break is how a file of encoded fields ends.
		f.spilled = f.spilled || strings.Contains(strings.TrimSpace(name), "\n")
		if !hasValue && name != "DATA" {
			text = "yes" // a bare ?DRY-RUN must not be taken for a real run
		}
		if bad := f.add(name, []byte(text), charset); bad != nil {
			return bad
		}
	}
	return nil
}

func (f *form) readMultipart(parts *multipart.Reader, charset string) *badRequest {
	for {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a form cut short
			return nil
		}
		var text []byte
		if err == nil {
			text, err = io.ReadAll(part)
		}
		if err != nil {
			return invalid("The multipart form is damaged or cut short")
		}
		own := charset
		if _, params, _ := mime.ParseMediaType(part.Header.Get("Content-Type")); params["charset"] != "" {
			own = params["charset"]
		}
		if bad := f.add(part.FormName(), text, own); bad != nil {
			return bad
		}
	}
}

func (f *form) add(name string, text []byte, charset string) *badRequest {
	if f.fields++; f.fields > maxFields {
		return invalid("The form has too many fields")
	}
	name = strings.ReplaceAll(value.Upper(strings.TrimSpace(name)), "_", "-")
	// As at RIPE, anything but "no" turns a flag on, "0" and "false" too.
	flag := bytes.TrimSpace(text)
	on := len(flag) > 0 && !bytes.EqualFold(flag, []byte("no"))
	keyword, isKeyword := registry.ParseKeyword(name)
	switch {
	case name == "DATA" && len(text) > 0:
		f.texts = append(f.texts, registry.Text{Body: text, Charset: charset})
	case name == "DIFF":
		f.diff = f.diff || on
	case isKeyword && on:
		f.keywords = f.keywords.With(keyword)
	}
	return nil
}
