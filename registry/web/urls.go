package web

import (
	"net/url"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// objectPath returns "source/class/key". The slash of a prefix is not escaped, so that the URL is easy to read.
func objectPath(source value.Source, id schema.ID) string {
	key := url.PathEscape(string(id.Key))
	if _, isRange := id.Span(); isRange {
		key = strings.ReplaceAll(key, "%2F", "/")
	}
	return url.PathEscape(string(source)) + "/" + url.PathEscape(string(id.Class)) + "/" + key
}

func objectURL(source value.Source, id schema.ID) string { return "/object/" + objectPath(source, id) }

func setURL(name string) string { return "/set/" + url.PathEscape(name) }

func searchURL(text string) string { return "/?q=" + url.QueryEscape(text) }

// formURL opens the update form with the object in it.
func formURL(source value.Source, id schema.ID) string {
	values := url.Values{"source": {string(source)}, "class": {string(id.Class)}, "key": {string(id.Key)}}
	return "/update?" + values.Encode()
}
