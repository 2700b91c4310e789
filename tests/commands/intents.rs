//! Commands from speech: intents, slots, corrections and confidence.

use crate::data::data;
use crate::{Folder, is_log};
use serde_json::{Value, json};

const HOME: &str = "#JSGF V1.0;\ngrammar home;\n\
    public <lights> = [please] turn (on | off) {state} the (kitchen | bedroom) {room} light;\n\
    public <heat> = set (5 | 2 | 25) {degrees};\n\
    public <halt> = stop;";

const TEMPLATES: &str = "language: en
skip_words: [please, can you]
intents:
  TurnOn:
    data:
      - sentences: ['turn on [the] {name}']
        excludes_context: {domain: lock}
      - sentences: ['turn on the light[s]']
        slots: {domain: light}
        requires_context: {area: {slot: true}}
  Lock:
    data:
      - sentences: ['lock [the] {name}']
        requires_context: {domain: lock}
  Play:
    data:
      - sentences: ['play {query}', 'play {query} on {name}']
  Cool:
    data:
      - sentences: ['cool by {drop:change}[°]', 'count to {0..1000000:limit}']
lists:
  name:
    values:
      - {in: '(tv|telly)', out: TV, context: {domain: media_player}}
      - {in: Front Door, out: door.front, context: {domain: lock}}
  query: {wildcard: true}
  drop: {range: {from: 0, to: 30, fractions: halves, multiplier: -1}}
";

fn replies(grammar: &str, flags: &str, heard: &[&str]) -> Vec<Value> {
    let run = Folder::with(&[("g", grammar)]).run(format!("listen g {flags}").trim(), &heard.join("\n"));
    assert_eq!(run.status, Some(0), "{}", run.err);
    run.json()
}

/// Each case is what was heard, and the intent with its slots or else null.
#[track_caller]
fn assert_commands(grammar: &str, flags: &str, cases: &[(&str, Value)]) {
    let replies = replies(grammar, flags, &cases.iter().map(|case| case.0).collect::<Vec<_>>());
    assert_eq!(replies.len(), cases.len());
    for ((heard, expected), reply) in cases.iter().zip(replies) {
        let command = &reply["command"];
        let found = command.as_object().map(|_| json!([command["intent"], command["slots"]]));
        assert_eq!((&json!(found), &reply["ok"]), (expected, &json!(true)), "{heard}: {reply}");
    }
}

fn lights(state: &str, room: &str) -> Value {
    json!(["lights", {"state": state, "room": room}])
}

#[test]
fn misheard_words_are_corrected_and_reported() {
    let cases = [
        ("turn on the kitchen light", "kitchen", json!([])),
        ("Turn on the chicken light.", "kitchen", json!([{"heard": "chicken", "meant": "kitchen"}])),
        ("turn on the the kitchen light", "kitchen", json!([{"heard": "the", "meant": ""}])),
        ("turn on the bed room light", "bedroom", json!([{"heard": "bed room", "meant": "bedroom"}])),
        ("turn on the bedroomlight", "bedroom", json!([{"heard": "bedroomlight", "meant": "bedroom light"}])),
        ("turn on kitchen light", "kitchen", json!([{"heard": "", "meant": "the"}])),
    ];
    let heard = cases.each_ref().map(|case| case.0);
    for ((_, room, corrections), reply) in cases.iter().zip(replies(HOME, "", &heard)) {
        let command = &reply["command"];
        assert_eq!(json!([command["intent"], command["slots"]]), lights("on", room), "{reply}");
        assert_eq!(command["text"], format!("turn on the {room} light"));
        assert_eq!(&command["corrections"], corrections);
    }
    assert_commands(HOME, "--exact", &[(heard[0], lights("on", "kitchen")), (heard[1], Value::Null)]);
    assert_commands(
        HOME,
        "--min-confidence 0.99",
        &[(heard[0], lights("on", "kitchen")), (heard[1], Value::Null)],
    );
}

#[test]
fn a_number_is_read_in_digits_or_words_and_never_changed() {
    let heat = json!(["heat", {"degrees": 25}]);
    assert_commands(
        HOME,
        "",
        &[("set twenty five", heat.clone()), ("Set 25.", heat.clone()), ("sat twenty-five", heat)],
    );
    let changed =
        ["Set -5.", "set .5", "set 2.5", "set 2 5", "set 52", "set minus five", "set thirty five", "set 5 5"];
    assert_commands(HOME, "--min-confidence 0", &changed.map(|heard| (heard, Value::Null)));
    let words: Vec<_> =
        replies(HOME, "", &changed[..3]).iter().map(|reply| reply["words"][1].clone()).collect();
    assert_eq!(words, ["-5", ".5", "2.5"]);
    let spelled = "#JSGF V1.0; grammar g; public <go> = go (ten | twenty one) {far} percent;";
    assert_commands(
        spelled,
        "",
        &[("Go 21%.", json!(["go", {"far": "twenty one"}])), ("go 20%", Value::Null)],
    );
}

#[test]
fn what_is_no_command_gives_none() {
    let heard = [
        "don't turn on the kitchen light",
        "never turn on the kitchen light",
        "turn the kitchen light",
        "turn on the light",
        "turn on the garden light",
        "turn on the bathroom light",
        "turn on the kitchen light tomorrow",
        "what is for dinner",
        "shop",
        "[unk] stop",
        "[BLANK_AUDIO]",
    ];
    assert_commands(HOME, "", &heard.map(|heard| (heard, Value::Null)));
    // The opposite is refused even where the grammar does not have it.
    let one_sided = "#JSGF V1.0; grammar g; public <s> = (turn on | lock | increase) the front door;";
    let heard =
        ["turn off", "turn of", "turn", "unlock", "decrease"].map(|it| format!("{it} the front door"));
    assert_commands(one_sided, "", &heard.each_ref().map(|heard| (&**heard, Value::Null)));
}

#[test]
fn a_doubtful_word_is_not_guessed() {
    let doors = "#JSGF V1.0; grammar g; public <s> = (lock | unlock) {to} the front door;";
    let doubtful = ["a lock", "uh lock", "and lock", "in lock"].map(|it| format!("{it} the front door"));
    assert_commands(doors, "", &doubtful.each_ref().map(|heard| (&**heard, Value::Null)));
    assert_commands(doors, "", &[("un lock the front door", json!(["s", {"to": "unlock"}]))]);
    let timer = "#JSGF V1.0; grammar g; public <s> = set a timer for [4 hour] 5 minutes;";
    assert_commands(timer, "", &[("set a timer for 4 or 5 minutes", Value::Null)]);
    let question = "#JSGF V1.0; grammar g; public <s> = are the kitchen windows open;";
    assert_commands(question, "", &[("or the kitchen windows open", json!(["s", {}]))]);
    // `close` is the nearest word. It is not near enough to act on, and that is no reason to take `lift`.
    let blinds = "#JSGF V1.0; grammar g; public <s> = (close | lift) {to} the blinds in the master bedroom;";
    let command =
        &replies(blinds, "--min-confidence 0.3", &["coast the blinds in the master bedroom"])[0]["command"];
    assert_ne!(command["slots"]["to"], "lift");
}

#[test]
fn confidence_counts_every_alternative() {
    let message = |pairs: &[(&str, f64)]| {
        let pairs = pairs.iter().map(|(text, confidence)| json!({"text": text, "confidence": confidence}));
        json!({"alternatives": pairs.collect::<Value>()}).to_string()
    };
    let (on, off) = ("turn on the kitchen light", "turn off the kitchen light");
    let heard = [
        message(&[("do not stop", 0.999), ("stop", 0.0001)]),
        message(&[(on, 0.5), (off, 0.5)]),
        message(&[(on, 0.7), (off, 0.2), ("what is for dinner", 0.1)]),
        message(&[(on, 0.45), (&format!("please {on}"), 0.45), (off, 0.1)]),
    ];
    let replies = replies(HOME, "", &heard.each_ref().map(String::as_str));
    assert!(replies[0]["command"].is_null() && replies[1]["command"].is_null());
    for (reply, posterior) in replies[2..].iter().zip([0.7, 0.9]) {
        assert!((reply["command"]["confidence"].as_f64().unwrap() - posterior).abs() < 0.01, "{reply}");
    }
}

#[test]
fn noises_and_phrases_are_dropped() {
    let halt = json!(["halt", {}]);
    let noises =
        ["[door closes]", "(keyboard clicking)", "*cough*", "[ Silence ]", "[0.00s -> 2.00s]", "You know,"];
    let heard = noises.map(|noise| format!("{noise} stop"));
    assert_commands(HOME, "--exact --skip you+know", &heard.each_ref().map(|heard| (&**heard, halt.clone())));
    let words = replies(HOME, "--skip you+know", &[&heard[0], "know you stop"]);
    assert_eq!((&words[0]["words"], &words[1]["words"]), (&json!(["stop"]), &json!(["know", "you", "stop"])));
}

#[test]
fn sherpa_and_whisper_cpp_are_understood() {
    let wipe = "\x1b[2K\r      \x1b[2K\r";
    let heard = [
        r#"{"text":"turn on the","is_final":false}"#,
        &format!("[Start speaking]\n{wipe} Set{wipe} Set 5."),
        "### Transcription 0 START | t0 = 0 ms | t1 = 3000 ms\n\n[00:00:00.000 --> 00:00:03.000]   Stop.",
        "### Transcription 0 END",
        "{\n\t\"result\": {\n\t\t\"language\": \"en\"\n\t},\n\t\"transcription\": [\n\t\t{\"text\": \" Set 2.\"}\n\t]\n}",
    ];
    let seen = |reply: &Value| json!([reply["words"], reply["final"], reply.get("command").is_some()]);
    assert_eq!(
        replies(HOME, "", &heard).iter().map(seen).collect::<Value>(),
        json!([
            [["turn", "on", "the"], false, false],
            [["set"], false, false],
            [["set", "5"], true, true],
            [["stop"], true, true],
            [["set", "2"], true, true]
        ])
    );
}

#[test]
fn a_dead_reply_says_where_it_died() {
    let replies = replies(HOME, "", &["turn on the hall", "turn on the hall light", "turn it", "turn on"]);
    let deaths: Value = replies.iter().map(|reply| json!([reply["error_at"], reply["expected"]])).collect();
    assert_eq!(
        deaths,
        json!([[3, ["bedroom", "kitchen"]], [3, ["bedroom", "kitchen"]], [1, ["off", "on"]], [null, null]])
    );
}

#[test]
fn tags_give_slots_and_scripts_draw_one_warning() {
    let jsgf = "#JSGF V1.0; grammar g;\n\
        public <go> = go (living room) {to} [now] {when} (fast {speed=2} | slow {speed=low}) {f(x)} {g(x)};";
    assert_commands(jsgf, "", &[("go living room fast", json!(["go", {"to": "living room", "speed": 2}]))]);
    assert_eq!(
        Folder::with(&[("g", jsgf)]).run("listen g", "").err.matches("scripts are not run").count(),
        1
    );
    let sisr = "#ABNF 1.0;\nlanguage en; tag-format <semantics/1.0>; root $order;\n\
        $order = $size $drink {out.size = rules.size; out.kind = rules.drink.kind; out.note = 'a;b'};\n\
        $size = small {out = 1} | large; $drink = coke {out.kind = \"cola\"};";
    let order = |size| json!(["order", {"size": size, "kind": "cola", "note": "a;b"}]);
    assert_commands(sisr, "", &[("small coke", order(json!(1))), ("large coke", order(json!("large")))]);
    let literal = "#ABNF 1.0;\nlanguage en; tag-format <semantics/1.0-literals>; root $fly;\n\
        $fly = to $city; $city = boston {BOS} | new york {JFK};";
    assert_commands(literal, "", &[("to new york", json!(["fly", {"city": "JFK"}]))]);
}

#[test]
fn templates_give_slots_as_hassil_does() {
    let cases = [
        ("Can you turn on the telly, please?", json!(["TurnOn", {"name": "TV"}])),
        ("turn on the lights", json!(["TurnOn", {"domain": "light", "area": "Den"}])),
        ("lock the front-door", json!(["Lock", {"name": "door.front"}])),
        ("turn on the front door", Value::Null),
        ("lock the tv", Value::Null),
        ("Play Turn on the Lights, by Future!", json!(["Play", {"query": "Turn on the Lights, by Future"}])),
        ("play on and on on TV", json!(["Play", {"query": "on and on", "name": "TV"}])),
        ("cool by two point five degrees", json!(["Cool", {"change": -2.5}])),
        ("cool by 31°", Value::Null),
        ("count to 123,456", json!(["Cool", {"limit": 123_456}])),
        ("count to twelve thousand five hundred", json!(["Cool", {"limit": 12_500}])),
    ];
    assert_commands(TEMPLATES, "--context area=Den", &cases);
    assert_commands(TEMPLATES, "", &[("turn on the lights", Value::Null)]);
}

#[test]
fn other_languages_need_only_their_templates() {
    let templates = |head: &str, sentence: &str, name: &str| {
        format!(
            "{head}\nintents:\n  Set: {{data: [{{sentences: [\"{sentence}\"]}}]}}\nlists:\n  name: {{values: [{name}]}}"
        )
    };
    let set = |name: &str| json!(["Set", {"name": name, "n": 21}]);
    let german = templates("language: de", "{name}licht auf {0..99:n}", "Küchen");
    assert_commands(&german, "--exact", &[("Küchenlicht auf einundzwanzig", set("Küchen"))]);
    let french = templates("language: fr", "mets l'{name} à {0..99:n}", "Entrée");
    assert_commands(&french, "--exact", &[("Mets l’entrée à vingt et un.", set("Entrée"))]);
    let chinese =
        templates("language: zh-CN\nsettings: {ignore_whitespace: true}", "把{name}调到{0..99:n}", "空调");
    assert_commands(&chinese, "", &[("把空调 调到二十一。", set("空调")), ("别把空调调到21", Value::Null)]);
}

#[test]
fn a_list_is_replaced_while_listening() {
    let set =
        |name: &str, values: Value| json!({"op": "set_list", "name": name, "values": values}).to_string();
    let heard = [
        &set("name", json!(["Attic Fan"])),
        "turn on the attic fen",
        "turn on the tv",
        &set("nme", json!([])),
    ];
    let answers = replies(TEMPLATES, "", &heard);
    assert_eq!(
        (&answers[0], &answers[1]["command"]["slots"]),
        (&json!({"ok": true}), &json!({"name": "Attic Fan"}))
    );
    assert!(answers[2]["command"].is_null() && answers[3]["error"].as_str().unwrap().contains("`nme`"));
    let jsgf =
        "#JSGF V1.0; grammar g; public <go> = go ($rooms | <spot>) {to} (0..100) {n}; <spot> = [the] yard;";
    let rooms = set("rooms", json!([{"in": "hall", "out": 7}, "Attic"]));
    let heard = [&rooms, "go hall ten", &set("spot", json!(["shed"])), "go shed 3", "go yard 3"];
    let answers = replies(jsgf, "", &heard);
    assert_eq!(answers[1]["command"]["slots"], json!({"to": 7, "n": 10}));
    assert!(is_log(&answers[3]["log_weight"], 0.5 / 101.0) && answers[4]["command"].is_null());
}

#[test]
fn parse_gives_the_command_of_a_sentence_or_a_lattice() {
    // The two paths of `stop` together outweigh the best one.
    let cost = |weight: f64| -weight.ln();
    let lattice =
        format!("0 1 stop {0}\n0 2 SIL {0}\n2 1 stop(2) 0\n0 1 hello {1}\n1\n", cost(0.32), cost(0.36));
    let folder = Folder::with(&[("g", HOME)]);
    let command = &folder.run("parse g --json --lattice -", &lattice).json()[0]["command"];
    assert!(command["intent"] == "halt" && (command["confidence"].as_f64().unwrap() - 0.64).abs() < 0.01);
    let parse = &folder.run("parse g --json set+twenty+five", "").json()[0];
    assert_eq!((&parse["accepted"], &parse["command"]["slots"]), (&json!(false), &json!({"degrees": 25})));
}

#[test]
fn lattices_are_read_as_recognisers_write_them() {
    let folder = Folder::with(&[("g", "S -> 'a' '1,000' | 'a' | 'read' | 'a' 'SIL' 'a'")]);
    let slf = |word: &str| {
        format!(
            "VERSION=1.0\nN=3 L=3\nJ=0 S=0 E=1 W={word} p=0.25\nJ=1 S=0 E=1 W=b p=0.75\nJ=2 S=1 E=2 W=!NULL p=1\n"
        )
    };
    for (lattice, weights) in [
        ("0 1 a a 0.1\n1 2 1,000 1,000 0.5\n2 0.1\n", &[Some((-0.7_f64).exp())][..]),
        ("7\n0 1 a\n1\n\n8\n0 1 read\n1\n", &[Some(1.0), Some(1.0)]),
        ("0 1 [unk]\n1 2 a\n2\n", &[None]),
        ("0 1 <NOISE>\n1 2 #0\n2 3 read(2)\n3 4 sil\n4\n", &[Some(1.0)]),
        ("0 1 a\n1 2 SIL\n2 3 a\n3\n", &[Some(1.0)]),
        (&(slf("a") + &slf("c")), &[Some(0.25), None]),
    ] {
        let parses = folder.run("parse g --json --lattice -", lattice).json();
        assert_eq!(parses.len(), weights.len(), "{lattice}");
        for (parse, weight) in parses.iter().zip(weights) {
            let is_right = weight.map_or(parse["accepted"] == false, |it| is_log(&parse["log_weight"], it));
            assert!(is_right, "{lattice}: {parse}");
        }
    }
}

#[test]
fn a_wildcard_takes_part_of_a_word_only_where_it_is_written_against_a_list() {
    let grammar = "intents:
  Play:
    data:
      - sentences: ['play {query}[ ]{kind}', 'play {query} {room}', 'play {query}', 'find {size}{query}']
lists:
  query: {wildcard: true}
  kind: {values: [list]}
  size: {values: [mini]}
  room: {values: [hall]}
";
    let cases = [
        ("play songlist", json!(["Play", {"query": "song", "kind": "list"}])),
        ("play marshall", json!(["Play", {"query": "marshall"}])),
        ("find minigolf", json!(["Play", {"size": "mini", "query": "golf"}])),
    ];
    assert_commands(grammar, "", &cases);
}

#[test]
fn harmless_faults_draw_a_warning_and_fail_a_strict_check() {
    let xml = |head: &str, rule: &str| {
        format!("<grammar version='1.0' root='s' {head}><rule id='s'>{rule}</rule></grammar>")
    };
    let standard = "xmlns='http://www.w3.org/2001/06/grammar' xml:lang='en'";
    for (grammar, slots) in [
        (xml("xml:lang='en'", "go"), json!({})),
        (xml(&standard.replace("xml:lang='en'", ""), "go"), json!({})),
        (xml(standard, "<one-of><tag>x</tag><item>go</item></one-of>"), json!({"x": "go"})),
        ("#ABNF 1.0;\nroot $s; $s = go;".to_owned(), json!({})),
        ("#JSGF V1.0; grammar g;; public <s> = go;;".to_owned(), json!({})),
        ("#JSGF V1.0; grammar g; public <s> = {x} go;".to_owned(), json!({"x": "go"})),
    ] {
        let folder = Folder::with(&[("g", &grammar)]);
        let run = folder.run("listen g", "go");
        assert!(run.err.contains("warning") && run.json()[0]["command"]["slots"] == slots, "{grammar}");
        assert_eq!(
            (folder.run("check g", "").status, folder.run("check g --strict", "").status),
            (Some(0), Some(1))
        );
    }
    let folder = Folder::with(&[("g", HOME), ("suite", "# nothing yet\n")]);
    let run = folder.run("check g suite", "");
    assert!(run.status == Some(0) && run.err.contains("no sentence"));
    assert_eq!(folder.run("check g suite --strict", "").status, Some(1));
}

#[test]
fn home_assistants_sentences_get_their_intents_and_slots() {
    let Some(folder) = data("intents") else { return };
    let plain = |slots: &Value| -> std::collections::BTreeMap<String, String> {
        let value =
            |it: &Value| it.as_f64().map_or_else(|| it.to_string().to_lowercase(), |it| it.to_string());
        slots.as_object().into_iter().flatten().map(|(name, it)| (name.clone(), value(it))).collect()
    };
    for language in ["en", "de", "zh-CN"] {
        let read =
            |suffix: &str| std::fs::read_to_string(folder.join(format!("{language}{suffix}"))).unwrap();
        let (tests, files) =
            (read(".tests.jsonl"), Folder::with(&[("g", &read(".json")), ("h", &read(".home.json"))]));
        let replies = files.run("listen g --lists h --context area=Here --exact", &tests).json();
        let cases: Vec<Value> = tests.lines().map(|line| line.parse().unwrap()).collect();
        assert_eq!(replies.len(), cases.len());
        for (case, command) in cases.iter().zip(replies.iter().map(|reply| &reply["command"])) {
            assert_eq!(
                (&command["intent"], plain(&command["slots"])),
                (&case["intent"], plain(&case["slots"])),
                "{case}"
            );
        }
    }
}
