//! Small programs whose modules have namesakes, and what to ask gdb about them.

pub struct Program {
    pub compiler: &'static str,
    pub headers: &'static [(&'static str, &'static str)],
    pub modules: &'static [(&'static str, &'static str)],
    /// Each is asked in the scope of each of `functions`.
    pub questions: &'static [&'static str],
    pub functions: &'static [&'static str],
    /// A function, a question in its scope, and a part of the answer, worked out from the source.
    pub answers: &'static [(&'static str, &'static str, &'static str)],
}

pub const C: Program = Program {
    compiler: "gcc",
    headers: &[(
        "node.h",
        "#define DEPTH 3
        struct node { short id; };
        enum state { IDLE = 1, BUSY };
        typedef unsigned short word;
        typedef struct pair { word low, high; struct pair *next; } pair;
        extern int table[];
        extern int limit;
        int first(struct node *node, enum state state);
        int second(int count);
        int third(pair *list, int scale);
        static inline int twice(int value) { int sum = value + value; return sum + table[value & 1]; }\n",
    )],
    modules: &[
        (
            "a.c",
            "#include \"node.h\"
            int table[DEPTH] = { 1, 2, 3 };
            static int count;
            pair pairs[2];
            int first(struct node *node, enum state state) {
                static int calls;
                for (int i = 0; i < node->id; i++) { int step = twice(i); count += step; }
                { int i = ++calls; count += second(i); }
                return state == IDLE ? count : third(pairs, count);
            }
            int never_called(int value) { int square = value * value; return square + count; }
            int main(void) { struct node node = { 2 }; return first(&node, BUSY) + limit; }\n",
        ),
        (
            "b.c",
            "#define DEPTH 9
            struct node { char name[40]; };
            enum mood { IDLE = 7 };
            typedef long word;
            static word count;
            int limit = 5;
            struct node private_node;
            enum mood mood;
            static int peek(const int *where) { return *where + limit; }
            int second(int number) {
                int kept = number * 3;
                double half = number / 2.0;
                float third = (float)half + 1;
                count += peek(&kept) + private_node.name[number] + mood;
                return count + (number > DEPTH ? (int)half : 0) + 0 * (int)sizeof third;
            }\n",
        ),
        (
            "c.c",
            "#include \"node.h\"
            __attribute__((weak)) int limit = 1;
            struct node own_node;
            enum state own_state;
            static char count;
            __attribute__((noinline)) static int scaled(int value, int unused) {
                int copy = unused;
                (void)copy;
                return second(value) * 2;
            }
            int third(pair *list, int scale) {
                for (; list; list = list->next) count += scaled(twice(list->low), scale) + own_node.id + own_state;
                return count + scaled(scale, 4);
            }\n",
        ),
    ],
    functions: &["first", "second", "third", "main"],
    questions: &[
        "ptype struct node",
        "print sizeof(struct node)",
        "print/d IDLE",
        "ptype word",
        "ptype pair",
        "whatis count",
        "print &count",
        "whatis table",
        "print &table",
        "print &limit",
        "print &first::calls",
        "info scope scaled",
        "info scope peek",
        "info line twice",
        "info macro DEPTH",
    ],
    answers: &[
        ("third", "print sizeof(struct node)", "= 2"),
        ("third", "print/d IDLE", "= 1"),
        ("third", "whatis count", "char"),
        ("second", "print sizeof(struct node)", "= 40"),
        ("second", "print/d IDLE", "= 7"),
        ("first", "ptype word", "unsigned short"),
        ("third", "print &limit", "<_limit>"),
        ("third", "whatis table", "int [3]"),
    ],
};

pub const CPP: Program = Program {
    compiler: "g++",
    headers: &[(
        "port.h",
        "struct Node { short id; };
        enum class Mode { Off, On = 4 };
        class Port {
        public:
            explicit Port(int number) : number(number) {}
            int read() const;
            int read(int mask) const;
            int doubled() const { return number * 2; }
            static int opened;
        private:
            int number;
        };
        template <typename T> T larger(T one, T other) { return one > other ? one : other; }
        namespace io { extern int level; int poll(Port &port); struct Node { char bytes[6]; }; }
        extern int level;
        int second(int number);
        int third(Node node, Mode mode);\n",
    )],
    modules: &[
        (
            "a.cc",
            "#include \"port.h\"
            int level = 1;
            namespace { int hidden; }
            int first(Node node, Mode mode) {
                Port port(node.id);
                hidden += larger(port.doubled(), level) + io::level + io::poll(port);
                return hidden + second(hidden) + third(node, mode);
            }
            int main() { return first(Node{ 2 }, Mode::On) + Port::opened; }\n",
        ),
        (
            "b.cc",
            "namespace other { struct Node { char name[40]; }; enum Kind { Plain = 3 }; }
            using other::Node;
            typedef long Mode;
            namespace { Mode hidden; }
            Node private_node;
            int second(int number) { hidden += private_node.name[number] + other::Plain; return hidden; }\n",
        ),
        (
            "c.cc",
            "#include \"port.h\"
            int Port::opened;
            int Port::read() const { return number + opened; }
            int Port::read(int mask) const { int all = read(); return all & mask; }
            namespace io {
                int level = 2;
                Node buffer;
                int poll(Port &port) { return larger(port.read(level), port.doubled()) + buffer.bytes[1]; }
            }
            int third(Node node, Mode mode) { return node.id + static_cast<int>(mode) + level; }\n",
        ),
    ],
    functions: &["first", "second", "third", "io::poll", "Port::read(int) const"],
    questions: &[
        "ptype Node",
        "ptype io::Node",
        "ptype Mode",
        "ptype Port",
        "print/d other::Plain",
        "whatis hidden",
        "print &hidden",
        "print &::level",
        "print &io::level",
        "print &Port::opened",
        "info line Port::doubled",
        "info scope larger<int>",
    ],
    answers: &[
        ("third", "info scope third", "Symbol node is"),
        ("third", "ptype Mode", "On = 4"),
        ("second", "ptype Mode", "long"),
        ("first", "print &Port::opened", "_ZN4Port6openedE"),
    ],
};

/// Has each kind of member and element, for `obj166 where`.
pub const RECORDS: Program = Program {
    compiler: "gcc",
    headers: &[],
    modules: &[(
        "records.c",
        "struct point { short x, y; char tag; };
        typedef struct { unsigned mode : 3, on : 1, level : 12; unsigned char last : 2; } flags;
        struct sensor {
            long value;
            struct point corners[2];
            union { unsigned short word; unsigned char bytes[2]; };
            union { float real; flags bits; } either;
            const char *volatile name;
            int (*read)(int, char *);
            enum { OFF, ON } state;
        };
        struct __attribute__((packed)) frame { char id; long stamp; short words[3]; };
        struct sensor Sensor = { .value = 1 }, sensors[3];
        struct point table[4];
        const short grid[2][3] = { { 1, 2, 3 }, { 4, 5, 6 } };
        struct frame frames[2];
        char *names[3];
        short (*row)[3];
        static volatile flags status;
        int main(void) {
            static struct point last;
            last.x += table[status.mode].y + grid[status.on][status.last];
            return last.x + Sensor.value + sensors[1].word + frames[1].stamp + *names[2] + (*row)[1];
        }\n",
    )],
    functions: &["main"],
    questions: &[],
    answers: &[],
};
