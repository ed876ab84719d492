package fromirrd

import "strings"

const (
	fixedWording = "the wording is fixed"
	noAccounts   = "there are no web accounts"
	logToStderr  = "the log goes to standard error"
	runAsUser    = "start routebook as that user; it does not change to another"
	noHashes     = "password hashes are never published"
)

// unconverted has the settings of IRRd that have no equivalent, with the reason. "*" stands for a source's name.
var unconverted = map[string]string{
	"database_url":     "the data is in routebook.db, in this directory",
	"redis_url":        "routebook is one process, and needs no Redis",
	"piddir":           "routebook writes no PID file",
	"user":             runAsUser,
	"group":            runAsUser,
	"readonly_standby": "a standby is a mirror, or a copy by Litestream",
	"download_timeout": "IRRd's limits silence; a source's download_timeout limits the whole transfer",

	"server.http.workers":                  "routebook is one process",
	"server.http.url":                      "routebook need not know its own URL",
	"server.http.event_stream_access_list": "there is no event stream",
	"server.whois.max_connections":         "IRRd's counts processes; [whois] max_connections keeps its default",

	"log.logfile_path":        logToStderr,
	"log.logging_config_path": logToStderr,

	"auth.gnupg_keyring":                   "keys are read from key-cert objects",
	"auth.irrd_internal_migration_enabled": noAccounts,
	"auth.webui_auth_failure_rate_limit":   noAccounts + "; [auth] guess_burst limits wrong passwords",

	"email.footer":                fixedWording,
	"email.notification_header":   fixedWording,
	"rpki.pseudo_irr_remarks":     fixedWording,
	"rpki.notify_invalid_subject": fixedWording,
	"rpki.notify_invalid_header":  fixedWording,

	"route_object_preference.update_timer": "route preference is applied at each change",

	"compatibility.inetnum_search_disabled":     "address searches include inetnum and inet6num",
	"compatibility.ipv4_only_route_set_members": "a route-set expands to both address families",
	"compatibility.asdot_queries":               "there is no such switch",

	"sources.*.authoritative_non_strict_mode_dangerous": "new and changed lines are always checked",
	"sources.*.authoritative_retain_last_modified":      "each change sets last-modified",
	"sources.*.export_destination_unfiltered":           noHashes + `; "routebook backup" keeps them`,
	"sources.*.nrtm_query_serial_range_limit":           "a mirror may ask for the whole journal",
	"sources.*.nrtm_response_header":                    fixedWording,
	"sources.*.nrtm3_client_timeout":                    "IRRd's limits silence; download_timeout limits the answer",
	"sources.*.strict_import_keycert_objects":           "keys are always read from key-cert objects",
	"sources.*.suspension_enabled":                      "the override can always suspend a maintainer",
}

// whyNoEquivalent looks a setting up in unconverted.
func whyNoEquivalent(path string) (why string, found bool) {
	if parts := strings.Split(path, "."); len(parts) == 3 && parts[0] == "sources" {
		path = "sources.*." + parts[2]
	}
	if strings.HasPrefix(path, "access_lists.") {
		return "no converted setting uses this list", true
	}
	why, found = unconverted[path]
	return why, found
}

// hasOnlyUnconverted reports whether the path is a section of IRRd's that no step of the conversion opens.
func hasOnlyUnconverted(path string) bool {
	return path == "compatibility" || path == "route_object_preference" || path == "access_lists"
}
